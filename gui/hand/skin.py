"""The colour of the skin, and the chart on which its lines and nails are painted."""

import numpy as np

from bci.arrays import Floats

from .anatomy import DIGITS, FINGERS, THUMB, along_bone, ramp, unit
from .appearance import Colour
from .surface import Surface

_PALE_PALM = np.array([232.0, 182, 156])
_FLUSH = np.array([1.0, 0.87, 0.87])
# Where blood shows through the palm: a centre, and how far it reaches.
_FLUSHED_MM = (((-27, 36, 16), 20), ((24, 28, 24), 19))


def unrolled(surface: Surface) -> tuple[Floats, Floats]:
    """The points and normals with the thumb rolled flat, so that every nail faces −z."""
    start, axis = THUMB.joints[1], THUMB.along
    beyond, apart = along_bone(surface.points, start, THUMB.joints[3])
    flat = unit(np.array([0, 0, 1]) - axis[2] * axis)
    roll = np.arctan2(np.cross(THUMB.pad, flat) @ axis, THUMB.pad @ flat)
    angles = (roll * ramp(beyond, -12, 14) * (1 - ramp(apart, 16, 24)))[:, None]

    def rolled(vectors: Floats) -> Floats:
        axial = np.outer(vectors @ axis, axis)
        return axial + (vectors - axial) * np.cos(angles) + np.cross(axis, vectors) * np.sin(angles)

    return start + rolled(surface.points - start), rolled(surface.normals)


def albedo(points: Floats, normals: Floats, tone: Colour) -> Floats:
    """`(n, 3)` linear RGB for the unrolled points."""
    plain = np.array(tone, float)
    # A palm has little melanin, so on dark skin it is much paler than the back of the hand.
    pallor = 0.12 + 0.3 * np.clip(1 - plain.mean() / 175, 0, 1) ** 0.5
    palm = ramp(normals[:, 2], -0.35, 0.45) * ramp(points[:, 1], -14, 14)
    colours = plain + np.outer(pallor * palm, np.maximum(_PALE_PALM, plain) - plain)

    def near(centre: Floats, reach_mm: float) -> Floats:
        offsets = (points - centre) / reach_mm
        return np.asarray(np.exp(-np.einsum("ij,ij->i", offsets, offsets)))

    flush = 0.22 * palm + sum(0.45 * near(np.array(at), mm) for at, mm in _FLUSHED_MM)
    flush += sum(0.4 * near(finger.joints[0] + (0, 4, 14), 10) for finger in FINGERS)
    flush += sum(0.75 * near(digit.joints[3] + 5 * digit.along, 15) for digit in DIGITS)
    knuckles = sum(
        near(digit.joints[joint] - (0, 0, digit.radii_mm[joint]), 8.5)
        for digit in DIGITS
        for joint in range(digit is THUMB, 3)
    )
    colours *= 1 + np.outer(flush + 0.45 * knuckles, _FLUSH - 1)
    colours *= (1 - 0.22 * pallor * knuckles)[:, None]
    linear: Floats = (colours / 255) ** 2
    return linear

"""The skeleton of a right hand that is spread open, and the hinges about which it bends.

Lengths are millimetres. The origin is the wrist; x points to the thumb's side, y to the
fingertips, and z out of the palm.
"""

from typing import NamedTuple

import numpy as np

from bci.arrays import Floats

Point = tuple[float, float, float]


def unit(vectors: Point | Floats) -> Floats:
    """`(..., 3)` vectors, scaled to a length of 1."""
    scaled: Floats = np.asarray(vectors) / np.linalg.norm(vectors, axis=-1, keepdims=True)
    return scaled


class Digit(NamedTuple):
    joints: Floats
    """`(4, 3)`: three joints from the base outwards, and the centre of the rounded tip."""
    radii_mm: Floats
    """`(4,)`: half the width at each."""
    pad: Floats
    """The direction in which the fingertip's pad faces. The nail is opposite."""

    @property
    def along(self) -> Floats:
        return unit(self.joints[3] - self.joints[1])

    @property
    def across(self) -> Floats:
        """The axis about which it flexes."""
        return unit(np.cross(self.along, self.pad))


def _finger(knuckle: Point, spread_deg: float, lengths_mm: Point, radius_mm: float) -> Digit:
    along = np.array([np.sin(np.radians(spread_deg)), np.cos(np.radians(spread_deg)), 0])
    joints = np.add(knuckle, np.outer(np.cumsum([0, *lengths_mm]), along))
    return Digit(joints, radius_mm * np.array([1.07, 0.97, 0.85, 0.75]), np.array([0, 0, 1.0]))


THUMB = Digit(
    np.array([(17, 13, 3), (46, 45, 12), (65, 70, 17), (76.4, 85, 20)], float),
    np.array([15.0, 12.2, 10.8, 9.2]),
    unit((-0.62, 0.33, 0.71)),
)
FINGERS = (
    _finger((25, 86, -2), 11, (43, 24, 16), 10.0),
    _finger((4, 89, -4), 0, (46, 28, 17), 10.1),
    _finger((-15, 84, -2.5), -10, (43, 27, 17), 9.5),
    _finger((-31, 75, 0.5), -24, (35, 20, 15), 8.6),
)
DIGITS = (THUMB, *FINGERS)
WRIST = np.array([0.0, 0.0, -2.0])


class Hinge(NamedTuple):
    digit: int | None
    """Its place in `DIGITS`, or None for the wrist."""
    joint: int
    axis: Floats

    @property
    def centre(self) -> Floats:
        return WRIST if self.digit is None else DIGITS[self.digit].joints[self.joint]


def _hinges() -> list[Hinge]:
    out_of_palm = np.array([0, 0, 1.0])
    hinges = [
        Hinge(0, 2, THUMB.across),
        Hinge(0, 1, THUMB.across),
        # The thumb's saddle joint rolls it, swings it to the index finger, and opposes it.
        Hinge(0, 0, -unit(THUMB.joints[1] - THUMB.joints[0])),
        Hinge(0, 0, out_of_palm),
        Hinge(0, 0, np.array([0, -1.0, 0])),
    ]
    for number, finger in enumerate(FINGERS, 1):
        hinges += [Hinge(number, 2, finger.across), Hinge(number, 1, finger.across)]
        # A finger is drawn in first, and then flexes in line with the forearm.
        hinges += [Hinge(number, 0, out_of_palm), Hinge(number, 0, np.array([1.0, 0, 0]))]
    return [*hinges, Hinge(None, 0, np.array([-1.0, 0, 0]))]


HINGES = _hinges()
"""From the tips inwards, so that each still lies where it does at rest when its turn comes."""


def along_bone(points: Floats, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """For `(n, 3)` points: how far beyond `start` each is, and its distance from the bone."""
    offsets, direction = points - start, unit(end - start)
    beyond = offsets @ direction
    nearest = beyond.clip(0, np.linalg.norm(end - start))
    squared = np.einsum("ij,ij->i", offsets, offsets) - nearest * (2 * beyond - nearest)
    return beyond, np.sqrt(squared.clip(0, None))


def ramp(values: Floats | float, low: Floats | float, high: Floats | float) -> Floats:
    """3t² − 2t³, where t runs from 0 at `low` to 1 at `high`."""
    t = np.clip((values - low) / (high - low), 0, 1)
    return np.asarray(t * t * (3 - 2 * t))

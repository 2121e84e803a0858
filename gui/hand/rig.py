"""How the skin follows the bones: each point turns by its own share of each hinge's angle."""

import math

import numpy as np
from numpy.typing import NDArray

from bci.arrays import Floats
from bci.dsp.jit import kernel

from .anatomy import DIGITS, FINGERS, HINGES, THUMB, WRIST, along_bone, ramp

_CENTRES = np.array([hinge.centre for hinge in HINGES])
_AXES = np.array([hinge.axis for hinge in HINGES])


class Rig:
    """Bends points and their normals, given the `(hinges, n)` shares by which they follow."""

    def __init__(self, points: Floats, normals: Floats, shares: Floats) -> None:
        self._rest = np.hstack([points, normals])
        hinges, followers = np.nonzero(shares > 1e-3)
        self._starts = np.searchsorted(hinges, np.arange(len(HINGES) + 1))
        self._followers = followers.astype(np.uint32)
        self._shares = shares[hinges, followers]

    def bent(self, angles_deg: Floats) -> Floats:
        """`(n, 6)`: each point and its normal, for one angle to each of `HINGES`."""
        moved = self._rest.copy()
        angles = np.radians(angles_deg)
        _turn(moved, _CENTRES, _AXES, angles, self._starts, self._followers, self._shares)
        return moved


def skin_shares(points: Floats) -> Floats:
    """`(hinges, n)`, from 0 to 1. They change gradually across a joint, so the skin stretches."""
    owners = digit_shares(points)
    shares = []
    for hinge in HINGES:
        if hinge.digit is None:
            shares.append(ramp(points[:, 1] - WRIST[1], -24, 24))
        elif (hinge.digit, hinge.joint) == (0, 0):
            # The web stretches when the thumb swings away, and does not swing out with it.
            shares.append(owners[0] ** (1.5 if hinge.axis[2] == 1 else 1))
        else:
            digit, offsets = DIGITS[hinge.digit], points - hinge.centre
            half_mm = digit.radii_mm[hinge.joint] * (1.1 if hinge.joint == 0 else 0.85)
            shares.append(owners[hinge.digit] * ramp(offsets @ digit.along, -half_mm, half_mm))
    return np.array(shares)


def digit_shares(points: Floats) -> Floats:
    """`(5, n)`: how much each point belongs to each digit. A web belongs to two."""
    apart = np.array(
        [
            along_bone(points, each.joints[0], each.joints[3])[1] - each.radii_mm[1]
            for each in FINGERS
        ]
    )
    # Neighbours share the flesh of the palm widely, and nothing beyond the web.
    beyond = np.max([(points - each.joints[0]) @ each.along for each in FINGERS[1:3]], axis=0)
    nearness = np.exp((apart.min(axis=0) - apart) / (3 - 2.4 * ramp(beyond, 5, 28)))
    _, from_thumb = along_bone(points, THUMB.joints[0] + (4, 4, 1), THUMB.joints[1])
    from_thumb = np.minimum(from_thumb, along_bone(points, THUMB.joints[1], THUMB.joints[3])[1])
    from_rest = np.minimum(
        along_bone(points, np.array([4.0, 10, -6]), FINGERS[0].joints[0])[1],
        along_bone(points, np.array([8.0, -4, 0]), np.array([8.0, -200, 0]))[1],
    )
    from_rest = np.minimum(from_rest, apart.min(axis=0) + 10)
    thumb = ramp(from_rest / (from_rest + from_thumb), 0.36, 0.72)
    return np.vstack([thumb, (1 - thumb) * nearness / nearness.sum(axis=0)])


def _skeleton() -> Rig:
    points = np.vstack([digit.joints for digit in DIGITS])
    digits, joints = np.divmod(np.arange(len(points)), 4)
    shares = [
        np.ones(len(points))
        if hinge.digit is None
        else (digits == hinge.digit) & (joints > hinge.joint)
        for hinge in HINGES
    ]
    return Rig(
        points, np.repeat([digit.pad for digit in DIGITS], 4, axis=0), np.array(shares, float)
    )


_SKELETON = _skeleton()


def joints_at(angles_deg: Floats) -> Floats:
    """`(5, 4, 3)`: the joints and the tip of each digit, from the thumb to the little finger."""
    return _SKELETON.bent(angles_deg)[:, :3].reshape(5, 4, 3)


@kernel
def _turn(
    moved: Floats,
    centres: Floats,
    axes: Floats,
    angles: Floats,
    starts: NDArray[np.intp],
    followers: NDArray[np.uint32],
    shares: Floats,
) -> None:
    """Rodrigues' v·cos θ + (a × v)·sin θ + a·(a·v)(1 − cos θ), with θ = share·angle.

    Turning by a share, unlike blending two positions, keeps a bent joint as thick as it was.
    """
    for hinge in range(len(angles)):
        angle = angles[hinge]
        if angle == 0:
            continue
        ax, ay, az = axes[hinge, 0], axes[hinge, 1], axes[hinge, 2]
        cx, cy, cz = centres[hinge, 0], centres[hinge, 1], centres[hinge, 2]
        whole = math.cos(angle), math.sin(angle)
        for entry in range(starts[hinge], starts[hinge + 1]):
            point, share = followers[entry], shares[entry]
            cos, sin = (
                whole if share > 0.999 else (math.cos(share * angle), math.sin(share * angle))
            )
            for first, ox, oy, oz in ((0, cx, cy, cz), (3, 0.0, 0.0, 0.0)):
                x = moved[point, first] - ox
                y = moved[point, first + 1] - oy
                z = moved[point, first + 2] - oz
                axial = (ax * x + ay * y + az * z) * (1 - cos)
                moved[point, first] = ox + x * cos + (ay * z - az * y) * sin + ax * axial
                moved[point, first + 1] = oy + y * cos + (az * x - ax * z) * sin + ay * axial
                moved[point, first + 2] = oz + z * cos + (ax * y - ay * x) * sin + az * axial

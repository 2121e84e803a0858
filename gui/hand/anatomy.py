"""The shape of a right hand and forearm, as tapered capsules on a jointed skeleton.

Lengths are millimetres. The origin is the wrist; x points to the thumb's side, y to the
fingertips, and z out of the palm.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bci.arrays import Floats

from .pose import HandPose

Point = tuple[float, float, float]


class Capsule(NamedTuple):
    """The volume swept by a ball that moves, and changes its radius, from start to end."""

    start: Point | Floats
    end: Point | Floats
    start_radius_mm: float
    end_radius_mm: float
    blend_mm: float = 4.0
    """How far it must stand out of earlier capsules before it looks separate from them."""
    pigment: tuple[float, float] = (0.0, 0.0)
    """At the start and at the end: −1 is flushed skin, 0 plain skin and 1 nail."""
    creased: bool = False
    """Whether the skin folds around the start, as it does at a finger joint."""


class _Finger(NamedTuple):
    knuckle: Point
    lengths_mm: tuple[float, float, float]
    radius_mm: float
    open_spread_deg: float
    fist_spread_deg: float


_FINGERS = (
    _Finger((27, 91, 0), (43, 24, 16), 10.9, 10, -5),
    _Finger((6, 95, -2), (47, 28, 17), 11.0, 0, -1),
    _Finger((-14, 91, -1), (44, 26, 17), 10.4, -9, 2),
    _Finger((-31, 82, 2), (35, 19, 15), 9.4, -22, 5),
)
# From the knuckle outwards.
_FINGER_TAPER = (1.03, 0.94, 0.83, 0.73)
_OPEN_BEND_DEG = np.array([2.0, 5.0, 4.0])
_FIST_BEND_DEG = np.array([82.0, 103.0, 56.0])

_THUMB_BASE = (17.0, 17.0, 4.0)
_THUMB_LENGTHS_MM = np.array([44.0, 31.0, 21.0])
_THUMB_RADII_MM = (18.0, 13.2, 11.0, 9.2)
# Directions of the three bones and of the nail: open, midway and in a fist. The detour keeps
# the thumb clear of the fingers until they have closed.
_THUMB_PATH = np.array(
    [
        [(0.72, 0.68, 0.14), (0.68, 0.72, 0.10), (0.80, 0.60, 0.02), (0.25, -0.3, -0.92)],
        [(0.70, 0.55, 0.50), (0.55, 0.65, 0.65), (0.25, 0.85, 0.50), (0.95, -0.3, 0.0)],
        [(0.48, 0.62, 0.62), (-0.17, 0.55, 0.82), (-0.93, 0.27, 0.22), (0.2, -0.3, 0.93)],
    ]
)

FOREARM = (
    # Two bones, so that it is wider than it is deep.
    Capsule((-9, -8, -4), (-13, -190, -10), 18.5, 31),
    Capsule((9, -8, -4), (13, -190, -10), 18.5, 31),
    Capsule((0, -8, -4), (0, -190, -10), 20, 34),
)
# The carpus starts in the forearm and ends in the hand, so it fills the wrist at any angle.
_CARPUS = (
    Capsule((-9, -22, -4), (-18, 22, 0), 18, 18),
    Capsule((9, -22, -4), (14, 20, -1), 18, 19),
    # Flexor tendons, which keep the outside of a bent wrist smooth.
    Capsule((0, -9, 1), (0, 18, 5), 15, 16),
)
_WRIST_PIVOT = np.array([0.0, 0.0, -4.0])
_PALM = (
    # Metacarpals, and the flesh between them.
    Capsule((-16, 18, -3), (-31, 82, 1), 18, 12),
    Capsule((-4, 10, -6), (-14, 91, -2), 18, 13),
    Capsule((4, 10, -6), (6, 95, -3), 18, 13),
    Capsule((13, 18, -4), (27, 91, -1), 19, 12),
    Capsule((-8, 10, -5), (-23, 88, -1), 18, 12),
    Capsule((0, 10, -6), (-4, 97, -3), 18, 12.5),
    Capsule((8, 10, -5), (16, 97, -2), 18, 12.5),
    # The mound below the little finger, and the pads below the knuckles.
    Capsule((-17, 22, 4), (-26, 52, 3), 17.5, 16, pigment=(-0.5, -0.5)),
    Capsule((-26, 52, 3), (-30, 80, 2), 16, 12.5, pigment=(-0.5, -0.2)),
    Capsule((-30, 80, 4), (-12, 91, 3), 11.5, 12, pigment=(-0.5, -0.5)),
    Capsule((-12, 91, 3), (6, 95, 2), 12, 12, pigment=(-0.5, -0.5)),
    Capsule((6, 95, 2), (26, 90, 3), 12, 12, pigment=(-0.5, -0.5)),
)

# The start, control point and end of a quadratic curve on the skin.
PALM_CREASES: tuple[tuple[Point, Point, Point], ...] = (
    ((-42, 66, 13), (-2, 68, 13), (17, 91, 13)),
    ((39, 73, 11), (2, 69, 12), (-27, 45, 17)),
    ((38, 70, 11), (-8, 56, 13), (-6, 12, 16)),
    ((-24, -3, 12), (0, 2, 19), (24, -3, 12)),
    ((-20, -11, 12), (0, -8, 19), (21, -11, 12)),
)


def palm(wrist_deg: float) -> list[Capsule]:
    """The wrist and the hand without its digits."""
    carpus = [part._replace(end=extended(np.array(part.end), wrist_deg)) for part in _CARPUS]
    return carpus + _carried(_PALM, wrist_deg)


def extended(points_mm: Floats, wrist_deg: float) -> Floats:
    """Where `(..., 3)` points of the hand go when the wrist turns y towards −z."""
    cos, sin = np.cos(np.radians(wrist_deg)), np.sin(np.radians(wrist_deg))
    turn = np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]])
    moved: Floats = (points_mm - _WRIST_PIVOT) @ turn + _WRIST_PIVOT
    return moved


def _carried(capsules: Sequence[Capsule], wrist_deg: float) -> list[Capsule]:
    ends = extended(np.array([(part.start, part.end) for part in capsules]), wrist_deg)
    return [
        part._replace(start=start, end=end)
        for part, (start, end) in zip(capsules, ends, strict=True)
    ]


def digits(pose: HandPose) -> list[Capsule]:
    """The five digits in `pose`, each out to its nail, without the root of the thumb."""
    thumb_flexion, *finger_flexions = pose.flexions
    capsules = []
    for finger, flexion in zip(_FINGERS, finger_flexions, strict=True):
        capsules += _finger(finger, flexion)
    return _carried(capsules + _thumb(thumb_flexion)[1], pose.wrist_deg)


def fingertips(pose: HandPose) -> Floats:
    """(5, 3), from the thumb to the little finger."""
    # Each digit ends in its last segment and its nail.
    pairs = zip(_FINGERS, pose.flexions[1:], strict=True)
    chains = [_thumb(pose.thumb)[1], *(_finger(finger, flexion) for finger, flexion in pairs)]
    return extended(np.array([chain[-2].end for chain in chains]), pose.wrist_deg)


def thumb_root(pose: HandPose) -> list[Capsule]:
    """The web and the mound, which move with the thumb but are flesh of the palm."""
    return _carried(_thumb(pose.thumb)[0], pose.wrist_deg)


def _finger(finger: _Finger, flexion: float) -> list[Capsule]:
    """Bone i points along (cos θᵢ sin s, cos θᵢ cos s, sin θᵢ).

    θᵢ is the sum of the joints' bends up to that bone, and s is the spread towards the thumb.
    Both are linear in `flexion`.
    """
    bends = np.radians(np.cumsum(_OPEN_BEND_DEG + flexion * (_FIST_BEND_DEG - _OPEN_BEND_DEG)))
    spread = np.radians((1 - flexion) * finger.open_spread_deg + flexion * finger.fist_spread_deg)
    forward = np.array([np.sin(spread), np.cos(spread), 0.0])
    # Closing fingers converge on the heel of the hand.
    inward = np.array([-0.002 * finger.knuckle[0], 0.0, 1.0])
    bones = np.outer(np.cos(bends), forward) + np.outer(np.sin(bends), inward)
    joints = _joints(finger.knuckle, bones, np.array(finger.lengths_mm))
    radii = [finger.radius_mm * share for share in _FINGER_TAPER]
    back = np.sin(bends[-1]) * forward - np.cos(bends[-1]) * inward
    return [
        Capsule(joints[0], joints[1], radii[0], radii[1], 5.0, (-0.3, -0.1)),
        *_outer_segments(joints, radii, back),
    ]


def _thumb(flexion: float) -> tuple[list[Capsule], list[Capsule]]:
    """Return the capsules of the thumb's root, and those of the rest of the thumb.

    Directions follow the Bézier curve (1 − f)²·open + 2f(1 − f)·midway + f²·fist.
    """
    late = flexion**1.5
    weights = np.array([(1 - late) ** 2, 2 * late * (1 - late), late**2])
    directions = np.einsum("k,kij->ij", weights, _THUMB_PATH)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    bones, back = directions[:3], directions[3]
    back = back - (back @ bones[-1]) * bones[-1]
    joints = _joints(_THUMB_BASE, bones, _THUMB_LENGTHS_MM)
    radii = list(_THUMB_RADII_MM)
    web = Capsule((25, 65, -4), joints[1] + 3 * bones[1], 12.0, 11.0, 14.0)
    mound = Capsule((16, 23, 3), joints[1], 20.5, radii[1], 9.0, (-0.5, -0.2))
    first, last, nail = _outer_segments(joints, radii, back / np.linalg.norm(back))
    # The thumb's knuckle is buried in flesh, so it shows no ring.
    return [web, mound], [first._replace(blend_mm=6.0, creased=False), last, nail]


def _joints(base: Point, bones: Floats, lengths_mm: Floats) -> Floats:
    """The `(4, 3)` joints, base and tip included, of `(3, 3)` unit bones laid end to end."""
    return np.cumsum(np.vstack([base, bones * lengths_mm[:, None]]), axis=0)


def _outer_segments(joints: Floats, radii_mm: list[float], back: Floats) -> list[Capsule]:
    """The last two segments of a digit, and its nail on the side that `back` points to."""
    segments = [
        Capsule(start, end, *radii, 2.5, pigment, creased=True)
        for (start, end), radii, pigment in zip(
            pairwise(joints[1:]), pairwise(radii_mm[1:]), [(-0.3, -0.2), (-0.3, -0.9)], strict=True
        )
    ]
    tip_mm = radii_mm[-1]
    root = 0.3 * joints[2] + 0.7 * joints[3] + 0.37 * tip_mm * back
    edge = -0.1 * joints[2] + 1.1 * joints[3] + 0.28 * tip_mm * back
    return [*segments, Capsule(root, edge, 0.76 * tip_mm, 0.76 * tip_mm, 0.5, (1.0, 1.0))]

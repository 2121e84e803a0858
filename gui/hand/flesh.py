"""The flesh of the open hand: rounded lumps that melt into one skin."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bci.arrays import Floats

from .anatomy import FINGERS, THUMB, Digit, Point
from .surface import Field, Surface

_LOW_MM, _HIGH_MM = (-74, -82, -36), (94, 194, 40)


class Lump(NamedTuple):
    """The volume swept by a ball that moves, and changes its radius, from start to end."""

    start: Point | Floats
    end: Point | Floats
    start_radius_mm: float
    end_radius_mm: float
    melt_mm: float
    """The width of the fillet that joins it to the flesh before it."""
    depth: float = 1.0
    """Its thickness from palm to back, as a share of its width."""


def skin_surface(spacing_mm: float) -> Surface:
    """One closed skin, but for the cut through the forearm."""
    field = Field(_LOW_MM, _HIGH_MM, spacing_mm)
    for lump in (*_arm(), *_palm(), *_thumb(), *_fingers(), *_back()):
        _melt_in(field, lump)
    return field.surface()


def _arm() -> Iterator[Lump]:
    yield Lump((0, -10, -2), (0, -150, -3), 26, 37, 1, 0.72)
    yield Lump((-1, 22, -1), (0, 8, -1), 28, 25, 6, 0.62)
    yield Lump((0, -16, -2), (0, 14, -1), 18, 18.5, 3)
    # The head of the ulna, and the two tendons that flex the wrist.
    yield Lump((-16, -13, -10), (-16, -24, -9), 7, 6, 6)
    yield Lump((0, -4, 12.8), (-1, -56, 14.5), 3, 3, 4)
    yield Lump((9, -4, 11.8), (8, -56, 13.8), 3, 3, 4)


def _palm() -> Iterator[Lump]:
    for finger, base in zip(FINGERS, (12, 3, -6, -14), strict=True):
        yield Lump((base, 26, -1), finger.joints[0], 12, finger.radii_mm[0], 6)
    # The muscles between those bones.
    for pair, base in zip(pairwise(FINGERS), (8, -2, -11), strict=True):
        between = (pair[0].joints[0] + pair[1].joints[0]) / 2 + (0, -9, -0.8)
        yield Lump((base, 40, -4.6), between, 10, 11, 5)
    # The mound along the little finger's edge, and the ball of the thumb.
    yield Lump((-15, 22, 6), (-27, 62, 3), 14.5, 11.3, 8)
    yield Lump((12, 21, 8), (26, 37, 10), 14, 15.2, 10)
    # The cushion below the fingers.
    for finger in FINGERS:
        pad = finger.joints[0] + (0, 0, 3.8)
        yield Lump(pad - 2 * finger.along, pad + 9 * finger.along, 8.5, 7.8, 6)


def _thumb() -> Iterator[Lump]:
    base, knuckle, joint, _ = THUMB.joints
    yield Lump(base, knuckle, 12, THUMB.radii_mm[1] - 0.8, 6)
    # The muscle between thumb and index finger, and the thin web at its edge.
    yield Lump((23, 36, -1), (30, 53, 1), 10, 9, 8)
    yield Lump((27, 68, 3), knuckle + 0.2 * (joint - knuckle), 5, 5, 11)
    yield from _phalanges(THUMB, first=1)


def _fingers() -> Iterator[Lump]:
    for finger in FINGERS:
        yield from _phalanges(finger, first=0)
    # The webs lie on the palm's side, so from the back a groove slopes down to each.
    for pair in pairwise(FINGERS):
        root = (pair[0].joints[0] + pair[1].joints[0]) / 2
        along = (pair[0].along + pair[1].along) / 2
        yield Lump(root + pair[0].pad, root + 17 * along + 4.5 * pair[0].pad, 7, 2.5, 5)


def _phalanges(digit: Digit, first: int) -> Iterator[Lump]:
    """Bones that are slimmer than their joints, each with a pad on the side that grips."""
    for bone in range(first, 3):
        start, end = digit.joints[bone : bone + 2]
        wide, slim = digit.radii_mm[bone : bone + 2]
        melt_mm = 3.0 if bone == first else 1.0
        yield Lump(start, end, 0.94 * wide, 0.95 * slim, melt_mm, 0.92)
        near, far = (0.42, 0.7) if bone == 0 else (0.36, 0.66) if bone == 1 else (0.45, 0.85)
        pad = [start + share * (end - start) + 0.24 * slim * digit.pad for share in (near, far)]
        yield Lump(pad[0], pad[1], 0.86 * wide, 0.9 * slim, 1.5, 0.88)
        if bone < 2:
            knuckle = end - 0.2 * slim * digit.pad
            yield Lump(knuckle - digit.along, knuckle, 0.72 * slim, 0.72 * slim, 1.5)


def _back() -> Iterator[Lump]:
    """The knuckles, and the tendons that fan out to them from the wrist."""
    for finger, base in zip(FINGERS, (7, 1, -5, -11), strict=True):
        knuckle, radius = finger.joints[0], finger.radii_mm[0]
        head = knuckle - (0, 0, radius - 5)
        yield Lump(head - 2 * finger.along, head + 2 * finger.along, 6.6, 6.6, 3)
        yield Lump((base, 30, -16), knuckle - (0, 4, radius - 0.2), 1.8, 2.1, 3)


def _melt_in(field: Field, lump: Lump) -> None:
    """Take the smooth minimum min(a, b) − max(k − |a − b|, 0)² / 4k of the two distances."""
    start, end = np.array([lump.start, lump.end], float)
    reach = max(lump.start_radius_mm, lump.end_radius_mm) + lump.melt_mm + 2.5 * field.spacing_mm
    known, places = field.within(np.minimum(start, end) - reach, np.maximum(start, end) + reach)
    squash = (1, 1, 1 / lump.depth)
    x, y, z = (
        (place - origin) * scale
        for place, origin, scale in zip(places, start.tolist(), squash, strict=True)
    )
    # Python floats, because NumPy's would promote the whole grid to float64.
    dx, dy, dz = ((end - start) * squash).tolist()
    t = ((x * dx + y * dy + z * dz) / (dx * dx + dy * dy + dz * dz)).clip(0, 1)
    distance = np.sqrt((x - t * dx) ** 2 + (y - t * dy) ** 2 + (z - t * dz) ** 2)
    distance -= float(lump.start_radius_mm) + t * float(lump.end_radius_mm - lump.start_radius_mm)
    overlap = (lump.melt_mm - np.abs(known - distance)).clip(0, None)
    known[:] = np.minimum(known, distance) - overlap * overlap / (4 * lump.melt_mm)

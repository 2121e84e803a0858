"""How the contacts lie against a brain, and whether that can be right."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bci.arrays import Flags, Floats, Indices
from bci.channel_names import bare_name
from bci.errors import InputError, spans
from bci.recording.layout import Layout
from bci.recording.layout.geometry import pitch_mm
from bci.reports.brain.brains import Brain

_OUTSIDE_MM, _BURIED_MM = 12.0, 15.0
_DEEP_IF_STRAIGHT_MM, _DEEP_IF_BENT_MM, _STRAIGHT_MM = 7.0, 14.0, 1.5
_FINE_PITCH_MM = 3.1
_MOST_OUTSIDE = 0.25
_NEAR_MIDLINE_MM = 5.0
_NEAR_ORIGIN_MM = 11.0
_REMEDY = "Check their space and their unit."


@dataclass(frozen=True, eq=False)
class Fit:
    """The arrays have one row to a contact."""

    names: list[str]
    points_mm: Floats
    outwards: Floats
    """The direction in which the brain faces there."""
    depths_mm: Floats
    """Below the hemisphere's convex hull, which bridges the sulci as a grid does."""
    on_shaft: Flags
    on_right: Flags
    array: Indices
    """The number of its grid, strip or shaft."""


def fit_contacts(
    layout: Layout, brain: Brain, stated_sides: Mapping[str, str]
) -> tuple[Fit, list[str]]:
    """The fit, which leaves a few strays out, and any reasons to doubt it. Raise `InputError` if
    the positions cannot be on this brain."""
    names, points = list(layout.positions_mm), np.array(list(layout.positions_mm.values()))
    depths, outwards, on_right = _against_hulls(points, brain)
    outside = depths < -_OUTSIDE_MM
    if outside.mean() > _MOST_OUTSIDE:
        lone = f", which has only the {next(iter(brain.hulls))} hemisphere" * (len(brain.hulls) < 2)
        raise InputError(
            f"{outside.sum()} of {len(names)} contacts lie far from the surface{lone}: up to "
            f"{-depths.min():.0f} mm outside it. {_REMEDY}"
        )
    on_shaft = np.zeros(len(names), dtype=bool)
    numbers = np.zeros(len(names), dtype=np.intp)
    for number, array in enumerate(layout.arrays()):
        own = np.isin(names, array)
        numbers[own] = number
        if not _is_grid(layout, array):
            on_shaft[own] = depths[own].max() > _deep_mm(points[own])
        elif (buried_mm := np.median(depths[own])) > _BURIED_MM:
            raise InputError(
                f"The grid lies far from the surface: {buried_mm:.0f} mm inside it. {_REMEDY}"
            )
    cautions = []
    if strays := [name for name, far in zip(names, outside, strict=True) if far]:
        cautions.append(f"Far outside the brain, and not drawn: {spans(strays)}.")
    said, across = _sides_in_names(names) | dict(stated_sides), points[:, 0] - brain.midline_mm
    for side, other, sign in (("left", "right", 1), ("right", "left", -1)):
        pairs = zip(names, sign * across > _NEAR_MIDLINE_MM, strict=True)
        if wrong := [name for name, beyond in pairs if beyond and said.get(name) == side]:
            cautions.append(
                f"Check the side! The positions put {spans(wrong)} on the {other}, but the names "
                f"or the hemisphere column say {side}."
            )
    drawn = [name for name in names if name not in strays]
    columns: tuple[Any, ...] = (points, outwards, depths, on_shaft, on_right, numbers)
    return Fit(drawn, *(each[~outside] for each in columns)), cautions


def check_scale(points_mm: Floats) -> None:
    """Metres or centimetres that pass for mm would all land in the middle of the brain."""
    if (reach_mm := np.linalg.norm(points_mm, axis=1).max()) < _NEAR_ORIGIN_MM:
        raise InputError(f"All contacts lie within {reach_mm:.2g} mm of the origin. {_REMEDY}")


def _against_hulls(points: Floats, brain: Brain) -> tuple[Floats, Floats, Flags]:
    depths, outwards = np.full(len(points), -np.inf), np.zeros_like(points)
    on_right = np.zeros(len(points), dtype=bool)
    for side, hull in brain.hulls.items():
        beyond = points @ hull[:, :3].T + hull[:, 3]
        own = -beyond.max(axis=1) > depths
        depths[own], on_right[own] = -beyond.max(axis=1)[own], side == "right"
        outwards[own] = hull[beyond.argmax(axis=1), :3][own]
    return depths, outwards, on_right


def _deep_mm(points: Floats) -> float:
    """How deep a row of contacts must reach to be a shaft. A strip bends with the cortex."""
    centred = points - points.mean(axis=0)
    along = np.linalg.svd(centred, full_matrices=False)[2][0]
    bend_mm = np.linalg.norm(np.cross(centred, along), axis=1).max()
    if len(points) < 2 or bend_mm > _STRAIGHT_MM:
        return _DEEP_IF_BENT_MM
    # A lead for deep brain stimulation may lie close to the midline, but its pitch is fine.
    return _FINE_PITCH_MM if pitch_mm(points) < _FINE_PITCH_MM else _DEEP_IF_STRAIGHT_MM


def _is_grid(layout: Layout, array: list[str]) -> bool:
    """Many contacts have three neighbours, and it is wider than a segmented depth lead."""
    if len(array) < 6 or (layout.neighbours(array).sum(axis=1) >= 3).mean() < 1 / 3:
        return False
    return bool(np.ptp(layout.flat(array), axis=0).min() > 3)


def _sides_in_names(names: list[str]) -> dict[str, str]:
    """A word tells the side. A first L or R does only if every name has one, as in LA1 and RH2."""
    initials = {name: re.match(r"(?!LFP)([LR])[A-Za-z_]", bare_name(name)) for name in names}
    sides = {name: found[1] for name, found in initials.items() if found and all(initials.values())}
    for name in names:
        if word := re.search(r"(?<![a-z])(left|right)", name.lower()):
            sides[name] = word[1]
    return {name: "left" if side[0] in "Ll" else "right" for name, side in sides.items()}

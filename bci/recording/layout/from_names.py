"""What to assume of the layout when there are only the channels' names to go by."""

import re
from collections.abc import Sequence

from bci.errors import listing
from bci.recording.layout.geometry import (
    DEFAULT_PITCH_MM,
    Layout,
    grid_place,
    grid_positions,
    squarest_grid,
    stacked,
)
from bci.recording.layout.scalp import scalp_positions, scalp_rows
from bci.recording.recording import Arrangement
from bci.recording.series import LONGEST_SHAFT, series_in

_LONGEST_STRIP = 8
_REMEDY = "give --layout if that is wrong"


def assume_layout(names: Sequence[str]) -> Layout:
    """Standard EEG positions; else an array to each numbered series; else the squarest grid."""
    if scalp := scalp_positions(names):
        return Layout(scalp, "standard EEG positions, going by the channel names", assumed=True)
    series = _arrays_in(names)
    # Only depth electrodes have primes, and a stray name must not bend a large grid's rows.
    if len(series) > 1 or any(
        "'" in stem or LONGEST_SHAFT < len(own) < len(names) for stem, own in series.items()
    ):
        return _one_array_to_a_series(names, series)
    rows, columns = squarest_grid(len(names))
    return Layout(
        grid_positions(names, columns, DEFAULT_PITCH_MM),
        f"an assumed {rows}×{columns} grid in channel order; {_REMEDY}",
        assumed=True,
    )


def groups_in_names(names: Sequence[str]) -> dict[str, str]:
    """Map each name to its shaft or array: the part before its last number, as LA in LA1, or
    ECOG_RIGHT in ECOG_RIGHT_0."""
    # Scalp electrodes, such as C3 and C4, share their letters without sharing a shaft.
    if scalp_positions(names):
        return {}
    stems = {name: stem for stem, own in _arrays_in(names).items() for name in own}
    return {name: stems[name] for name in names if name in stems}


def _arrays_in(names: Sequence[str]) -> dict[str, dict[str, int]]:
    scalp = scalp_rows(names)
    return {
        stem: own for stem, own in series_in(names).items() if len(own) > 1 and stem not in scalp
    }


def _one_array_to_a_series(names: Sequence[str], series: dict[str, dict[str, int]]) -> Layout:
    places = {stem: _places(own) for stem, own in series.items()}
    sizes = {stem: max(own.values()) + 1 for stem, own in places.items()}
    arrays, shafts, grids = [], [], []
    for stem, own in places.items():
        if _is_grid(stem, sizes):
            # A grid of 63 is one of 64 that lacks its last contact.
            rows, columns = squarest_grid(sizes[stem] + (sizes[stem] % 8 == 7))
            grids.append(f"{stem} ({rows}×{columns})")
        else:
            columns = sizes[stem]
            shafts.append(f"{stem} ({len(own)})")
        arrays.append({name: grid_place(n, columns, DEFAULT_PITCH_MM) for name, n in own.items()})
    parts = [
        f"{len(found)} {one if len(found) == 1 else several}, {listing(found, 20)}"
        for found, one, several in (
            (grids, "grid", "grids"),
            (shafts, "shaft or strip", "shafts or strips"),
        )
        if found
    ]
    placed = {name for own in arrays for name in own}
    if alone := [name for name in names if name not in placed]:
        arrays.append(grid_positions(alone, LONGEST_SHAFT // 2, 2 * DEFAULT_PITCH_MM))
        parts.append(f"{listing(alone, 4)} with no neighbours")
    positions = stacked(arrays, DEFAULT_PITCH_MM)
    return Layout(
        Arrangement({name: positions[name] for name in names}),
        f"assumed from the channel names, and not to scale: {'; '.join(parts)}; {_REMEDY}",
        assumed=True,
        pitch_mm=DEFAULT_PITCH_MM,
    )


def _places(numbers: dict[str, int]) -> dict[str, int]:
    """Each contact's place in its array, from 0. A missing contact leaves its place empty."""
    low, high = min(numbers.values()), max(numbers.values())
    # Some clinics go on counting from one array to the next.
    first = min(low, 1) if high <= LONGEST_SHAFT or low <= _LONGEST_STRIP else low
    repeats = len(set(numbers.values())) < len(numbers)
    if repeats or high - first >= max(LONGEST_SHAFT, 4 * len(numbers)):
        return {name: place for place, name in enumerate(sorted(numbers, key=numbers.__getitem__))}
    return {name: number - first for name, number in numbers.items()}


def _is_grid(stem: str, sizes: dict[str, int]) -> bool:
    """Too long for a shaft, or called a grid. Among shafts, G is just the seventh letter."""
    if sizes[stem] > LONGEST_SHAFT or ("grid" in stem.lower() and sizes[stem] > _LONGEST_STRIP):
        return True
    called_grid = [each for each in sizes if re.fullmatch(r"[lr]?gr?[a-d]?", each, re.IGNORECASE)]
    others = [size for each, size in sizes.items() if each not in called_grid]
    return stem in called_grid and sizes[stem] >= 16 and max(others, default=0) <= _LONGEST_STRIP

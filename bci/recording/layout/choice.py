"""Choosing a layout: the one that the user gives, the stored one, or an assumed one."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path

from bci.channel_names import namings_of
from bci.errors import InputError, listing, spans
from bci.recording.layout.electrodes import place_channels, read_with_sidecar
from bci.recording.layout.from_names import assume_layout
from bci.recording.layout.geometry import (
    DEFAULT_PITCH_MM,
    Layout,
    grid_positions,
    stacked,
)
from bci.recording.recording import Arrangement, Position, under_names

_GRID = re.compile(r"(\d{1,4})\s*[x×]\s*(\d{1,4})(?::\s*(\d+(?:\.\d+)?)\s*(?:mm)?)?", re.IGNORECASE)


def choose_layout(
    names: Sequence[str],
    given: str | None,
    stored: dict[str, Position],
    former_names: Mapping[str, str] | None = None,
) -> Layout:
    """The given layout; else the stored one; else what the names suggest."""
    if given:
        return parse_layout(given, names, former_names)
    if any(name in stored for name in names):
        return _of_positions(stored, names, "the positions stored with the recording")
    return assume_layout(names)


def parse_layout(
    text: str, names: Sequence[str], former_names: Mapping[str, str] | None = None
) -> Layout:
    """`8x8:5mm`; several such arrays joined by `+`; or the path of an electrodes table, which may
    call a renamed channel by its former name."""
    if all(grids := [_GRID.fullmatch(part.strip()) for part in text.split("+")]):
        sizes = [(int(g[1]), int(g[2]), float(g[3] or DEFAULT_PITCH_MM)) for g in grids if g]
        return _arrays(text, sizes, names)
    if not (path := Path(text)).is_file():
        raise InputError(
            f"--layout {text} is neither a grid, such as 8x8:5mm, nor a file with the columns "
            f"name, x, y and z."
        )
    table = read_with_sidecar(path)
    placed, matches = place_channels(table, namings_of(names, former_names), names, path.name)
    if not placed:
        raise InputError(
            f"{text} places none of the signal's channels ({listing(names, 6)}); it has "
            f"{listing(table, 6)}. Use the signal's names, or pair them with --rename TABLE."
        )
    other = [f"{name} is {channel}" for name, channel in matches.items() if name != channel]
    spelt = f", where {listing(other, 2)}" if other else ""
    # The description reaches reports, and the table may be named after the patient.
    return _of_positions(placed, names, f"the positions in the table of --layout{spelt}")


def _of_positions(positions: dict[str, Position], names: Sequence[str], source: str) -> Layout:
    known = under_names(positions, {name: name for name in names})
    remarks = [source]
    if isinstance(known, Arrangement):
        remarks.append("they are not in mm, so they give the arrangement but no distances")
    if unplaced := [name for name in names if name not in known]:
        remarks.append(f"there is none for {spans(unplaced)}")
    return Layout(known, "; ".join(remarks))


def _arrays(text: str, sizes: list[tuple[int, int, float]], names: Sequence[str]) -> Layout:
    """Lay out grids, strips and shafts in channel order."""
    contacts = sum(rows * columns for rows, columns, _ in sizes)
    if contacts != len(names) or not all(rows * columns * pitch for rows, columns, pitch in sizes):
        raise InputError(
            f"--layout {text} has {contacts} contacts, but the signal has {len(names)} neural "
            f"channels. Give sizes that fit and a pitch above 0, or an electrodes table."
        )
    remaining = iter(names)
    arrays = [
        grid_positions(list(islice(remaining, rows * columns)), columns, pitch_mm)
        for rows, columns, pitch_mm in sizes
    ]
    parts = (f"{rows}×{columns} at {pitch_mm:g} mm" for rows, columns, pitch_mm in sizes)
    return Layout(stacked(arrays, max(pitch_mm for _, _, pitch_mm in sizes)), listing(parts))

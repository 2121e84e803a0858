"""Tables of the contacts' positions."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from bci.channel_names import match_renamed
from bci.errors import DataWarning, spans
from bci.recording.layout.geometry import DEFAULT_PITCH_MM, nearest_distances
from bci.recording.layout.scalp import scalp_positions
from bci.recording.layout.spaces import stated_system
from bci.recording.lengths import MM_PER, millimetres_per
from bci.recording.recording import Arrangement, Located, Position, under_names
from bci.recording.text.tables import Row, read_table

NAME_COLUMNS: tuple[str, ...] = ("label", "channel", "electrode", "contact")
NAME_COLUMNS += ("channel_name", "electrode_name", "contact_name")
_IMAGE_UNITS = ("px", "pix", "pixel", "pixels", "vox", "voxel", "voxels")
_IMAGE_COLUMNS = {
    axis: [name for unit in _IMAGE_UNITS for name in (f"{axis}_{unit}", f"{unit}_{axis}")]
    for axis in "xyz"
}
_SIDES = {said: side for side in ("left", "right") for said in (side, side[0], f"{side[0]}h")}
_PITCHES_MM, _SCALP_PITCHES_MM = (0.02, 20.0), (4.0, 200.0)
_WIDEST_HEAD_MM = 300.0


def read_positions(path: Path, unit: str | None = None) -> dict[str, Position]:
    """The positions in mm, or an `Arrangement` if they are not lengths.

    `unit` is what a sidecar states, and one in the table's header wins over it. With neither, the
    numbers count as lengths only if the contacts then lie as far apart as real ones do.
    """
    rows = _rows(path)
    in_header = {row.units[axis] for row in rows[:1] for axis in "xyz" if axis in row.units}
    if in_header & set(_IMAGE_UNITS) or _has_only_image_columns(path):
        return _arranged(_numbers(rows))
    mm_per_unit = millimetres_per(unit or "")
    positions = read_electrodes(path, mm_per_unit)
    if in_header or mm_per_unit or (unit is None and _are_plausible(positions)):
        return positions
    return _arranged(positions)


def read_with_sidecar(table: Path) -> dict[str, Position]:
    """As `read_positions`, in the unit and the space of the coordsystem.json that goes with it."""
    space, unit = stated_system(table)
    positions = read_positions(table, "pixels" if space.lower() in _IMAGE_UNITS else unit)
    if isinstance(positions, Arrangement):
        return positions
    sides = {
        row.text("name") or "": _SIDES[said.lower()]
        for row in _rows(table)
        if (said := row.text("hemisphere") or row.text("hemi") or "").lower() in _SIDES
    }
    return Located(positions).described(space, sides)


def read_electrodes(path: Path, mm_per_unit: float | None = None) -> dict[str, Position]:
    """Read positions that are lengths, in mm. If neither `mm_per_unit` nor the header gives a unit,
    a table that spans less than 0.5 is taken to be in metres."""
    rows = _rows(path)
    positions = _numbers(rows)
    stated = [rows[0].factor(axis, MM_PER) if rows else None for axis in "xyz"]
    mm_per_unit = next(filter(None, stated), mm_per_unit)
    if mm_per_unit is None:
        in_metres = positions and np.ptp(list(positions.values()), axis=0).max() < 0.5
        mm_per_unit = 1000.0 if in_metres else 1.0
    per_x, per_y, per_z = (each or mm_per_unit for each in stated)
    return {name: (x * per_x, y * per_y, z * per_z) for name, (x, y, z) in positions.items()}


def place_channels(
    table: dict[str, Position],
    namings: Sequence[Mapping[str, str]],
    contacts: Sequence[str],
    whose: str,
) -> tuple[dict[str, Position], dict[str, str]]:
    """The table's positions by the channels' names, and which channel each of its names is.

    For `namings`, see `match_renamed`. This warns if some of the `contacts` are left over, and rows
    too, since they may be the same ones under other names.
    """
    matches = match_renamed(table, namings, whose)
    placed = under_names(table, matches)
    unplaced = [name for name in contacts if name not in placed]
    if placed and unplaced and (spare := [name for name in table if name not in matches]):
        warnings.warn(
            f"{whose} has no position for {spans(unplaced)}, and places {spans(spare)}, which the "
            f"signal does not have. If they are the same contacts, pair them with --rename TABLE.",
            DataWarning,
            stacklevel=1,
        )
    return placed, matches


def _rows(path: Path) -> list[Row]:
    return read_table(path, {"name": NAME_COLUMNS, **{axis: _IMAGE_COLUMNS[axis] for axis in "xy"}})


def _has_only_image_columns(path: Path) -> bool:
    rows = read_table(path, {"name": NAME_COLUMNS})
    return bool(rows) and not any("x" in row.cells for row in rows)


def _numbers(rows: list[Row]) -> dict[str, Position]:
    positions = {}
    for row in rows:
        name, x, y = row.text("name"), row.number("x"), row.number("y")
        if name in positions:
            raise row.error(f"{name} is listed twice. Remove one of them")
        depth = next((each for each in ("z", *_IMAGE_COLUMNS["z"]) if each in row.cells), "z")
        if name is not None and x is not None and y is not None:
            positions[name] = (x, y, row.number(depth) or 0.0)
    return positions


def _pitch(positions: dict[str, Position]) -> float | None:
    """The median distance from a contact to its nearest neighbour; None if all lie in one place."""
    if len(set(positions.values())) < 2:
        return None
    points = np.array(list(positions.values()))
    return float(np.median(nearest_distances(points, points)))


def _are_plausible(positions_mm: dict[str, Position]) -> bool:
    if (pitch_mm := _pitch(positions_mm)) is None:
        return True
    points = np.array(list(positions_mm.values()))
    # Whole numbers that lie 1 apart count rows and columns.
    if (pitch_mm == 1 and not (points % 1).any()) or np.ptp(points, axis=0).max() > _WIDEST_HEAD_MM:
        return False
    low, high = _SCALP_PITCHES_MM if scalp_positions(list(positions_mm)) else _PITCHES_MM
    return low <= pitch_mm <= high


def _arranged(positions: dict[str, Position]) -> Arrangement:
    scale = DEFAULT_PITCH_MM / (_pitch(positions) or DEFAULT_PITCH_MM)
    return Arrangement(
        {name: (x * scale, y * scale, z * scale) for name, (x, y, z) in positions.items()}
    )

"""Where the contacts lie, for maps and for finding neighbours."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bci.arrays import Flags, Floats
from bci.errors import InputError, listing
from bci.recording.lengths import MM_PER
from bci.recording.recording import Position
from bci.recording.text.tables import read_table

_GRID = re.compile(r"(\d{1,4})\s*[x×]\s*(\d{1,4})(?::\s*(\d+(?:\.\d+)?)\s*(?:mm)?)?", re.IGNORECASE)
_DEFAULT_PITCH_MM = 5.0
# Reaches the four nearest contacts of a grid, but not the diagonal ones at 1.41.
_NEIGHBOUR_REACH = 1.3


@dataclass(frozen=True)
class Layout:
    positions_mm: dict[str, Position]
    description: str
    assumed: bool = False

    def flat(self, names: Sequence[str]) -> Floats:
        """(channels, 2) in mm: the positions in the plane that fits them best."""
        points = np.array([self.positions_mm[name] for name in names])
        if np.ptp(points[:, 2]) == 0:
            return points[:, :2]
        centred = points - points.mean(axis=0)
        flat: Floats = centred @ np.linalg.svd(centred)[2][:2].T
        return flat

    def neighbours(self, names: Sequence[str]) -> Flags:
        """(channels, channels): which contacts are adjacent. One with no position has none."""
        nowhere = (math.nan,) * 3
        points = np.array([self.positions_mm.get(name, nowhere) for name in names])
        everywhere = np.array(list(self.positions_mm.values()))
        to_all = np.linalg.norm(points[:, None] - everywhere, axis=-1)
        pitch = np.where(to_all > 0, to_all, np.inf).min(axis=1)
        distance = np.linalg.norm(points[:, None] - points, axis=-1)
        reach = _NEIGHBOUR_REACH * np.maximum.outer(pitch, pitch)
        return np.asarray((distance > 0) & (distance <= reach))


def choose_layout(names: Sequence[str], given: str | None, stored: dict[str, Position]) -> Layout:
    """The given layout; else the stored one, standard EEG positions or the squarest grid."""
    if given:
        return parse_layout(given, names)
    if known := {name: stored[name] for name in names if name in stored}:
        return Layout(known, "the positions stored with the recording")
    if scalp := _scalp_positions(names):
        return Layout(scalp, "standard EEG positions, going by the channel names", assumed=True)
    rows, columns = squarest_grid(len(names))
    return Layout(
        grid_positions(names, columns, _DEFAULT_PITCH_MM),
        f"an assumed {rows}×{columns} grid in channel order; give --layout if that is wrong",
        assumed=True,
    )


def parse_layout(text: str, names: Sequence[str]) -> Layout:
    """`8x8:5mm`; several such arrays joined by `+`; or the path of an electrodes table."""
    if all(grids := [_GRID.fullmatch(part.strip()) for part in text.split("+")]):
        sizes = [(int(g[1]), int(g[2]), float(g[3] or _DEFAULT_PITCH_MM)) for g in grids if g]
        return _arrays(text, sizes, names)
    if not Path(text).is_file():
        raise InputError(
            f"--layout {text} is neither a grid, such as 8x8:5mm, nor a file with the columns "
            f"name, x, y and z."
        )
    table = read_electrodes(Path(text))
    by_key = {name.casefold(): position for name, position in table.items()}
    known = {name: by_key[name.casefold()] for name in names if name.casefold() in by_key}
    if not known:
        raise InputError(
            f"{text} places none of the signal's channels ({listing(names, 6)}); it has "
            f"{listing(table, 6)}. Use the signal's names."
        )
    return Layout(known, f"the positions in {Path(text).name}")


def _arrays(text: str, sizes: list[tuple[int, int, float]], names: Sequence[str]) -> Layout:
    """Lay out grids, strips and shafts in channel order.

    Each lies below the last, far enough away that their contacts do not count as neighbours.
    """
    contacts = sum(rows * columns for rows, columns, _ in sizes)
    if contacts != len(names) or not all(rows * columns * pitch for rows, columns, pitch in sizes):
        raise InputError(
            f"--layout {text} has {contacts} contacts, but the signal has {len(names)} neural "
            f"channels. Give sizes that fit and a pitch above 0, or an electrodes table."
        )
    positions: dict[str, Position] = {}
    top_mm, apart_mm = 0.0, 2 * max(pitch_mm for _, _, pitch_mm in sizes)
    for rows, columns, pitch_mm in sizes:
        own = grid_positions(names[len(positions) :][: rows * columns], columns, pitch_mm)
        positions |= {name: (x, y + top_mm, z) for name, (x, y, z) in own.items()}
        top_mm -= (rows - 1) * pitch_mm + apart_mm
    parts = (f"{rows}×{columns} at {pitch_mm:g} mm" for rows, columns, pitch_mm in sizes)
    return Layout(positions, listing(parts))


def read_electrodes(path: Path, mm_per_unit: float | None = None) -> dict[str, Position]:
    """Read the positions in mm. If neither `mm_per_unit` nor the header gives a unit, a table that
    spans less than 0.5 is taken to be in metres."""
    positions = {}
    stated: list[float | None] = [None] * 3
    for row in read_table(path, {"name": ("label", "channel", "electrode"), "x": (), "y": ()}):
        stated = [row.factor(axis, MM_PER) for axis in "xyz"]
        name, x, y = row.text("name"), row.number("x"), row.number("y")
        if name in positions:
            raise row.error(f"{name} is listed twice. Remove one of them")
        if name is not None and x is not None and y is not None:
            positions[name] = (x, y, row.number("z") or 0.0)
    mm_per_unit = next(filter(None, stated), mm_per_unit)
    if mm_per_unit is None:
        in_metres = positions and np.ptp(list(positions.values()), axis=0).max() < 0.5
        mm_per_unit = 1000.0 if in_metres else 1.0
    per_x, per_y, per_z = (each or mm_per_unit for each in stated)
    return {name: (x * per_x, y * per_y, z * per_z) for name, (x, y, z) in positions.items()}


def squarest_grid(contacts: int) -> tuple[int, int]:
    """Rows and columns: an exact fit if there is a compact one, else with a short last row."""
    rows = max(n for n in range(1, math.isqrt(contacts) + 1) if contacts % n == 0)
    columns = contacts // rows if contacts <= 3 * rows * rows else math.ceil(math.sqrt(contacts))
    return math.ceil(contacts / columns), columns


def grid_positions(names: Sequence[str], columns: int, pitch_mm: float) -> dict[str, Position]:
    """Row by row from the top left, as one reads."""
    return {
        name: (index % columns * pitch_mm, -(index // columns) * pitch_mm + 0.0, 0.0)
        for index, name in enumerate(names)
    }


def groups_in_names(names: Sequence[str]) -> dict[str, str]:
    """Map each name to its shaft or array: the part before its last number, as LA in LA1, or
    ECOG_RIGHT in ECOG_RIGHT_0."""
    # Scalp electrodes, such as C3 and C4, share their letters without sharing a shaft.
    if _scalp_positions(names):
        return {}
    found = {
        name: match[1]
        for name in names
        if (match := re.fullmatch(r"(.*?[^\W_]'?)[\s_-]*?(?<!\d)\d+(?:-\D\w*)?", name.strip()))
    }
    sizes = Counter(found.values())
    return {name: group for name, group in found.items() if sizes[group] > 1}


def _scalp_positions(names: Sequence[str]) -> dict[str, Position]:
    """The 10-05 positions, unrolled about the vertex, if nearly all the names have one."""
    import mne

    montage = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    standard = {name.lower(): point for name, point in montage.items()}
    standard |= {
        old: standard[new] for old, new in {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}.items()
    }
    positions = {}
    for name in names:
        key = re.sub(r"^eeg\s+|-ref$|\.+$", "", name.strip().lower())
        if key in standard:
            x, y, z = standard[key]
            arc_mm = 1000 * math.hypot(x, y, z) * math.atan2(math.hypot(x, y), z)
            angle = math.atan2(y, x)
            positions[name] = (arc_mm * math.cos(angle), arc_mm * math.sin(angle), 0.0)
    return positions if len(positions) >= 0.8 * len(names) else {}

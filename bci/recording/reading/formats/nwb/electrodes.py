"""The rows of an NWB file's electrodes table that belong to one series."""

import re
from typing import Any

import numpy as np

from bci.recording.lengths import MM_PER
from bci.recording.reading.formats.containers.conditions import as_text
from bci.recording.reading.formats.containers.contacts import place_contacts
from bci.recording.recording import Position
from bci.recording.signal import channel_kind, unique_names

_OF_A_CHANNEL = r"((channel|chan|ch|electrode|elec|contact)_?)"
_NAME_COLUMNS = (
    rf"{_OF_A_CHANNEL}?labels?",
    rf"{_OF_A_CHANNEL}?names?",
    r"(?!group|subj|patient).*_(label|name)",
    rf"{_OF_A_CHANNEL}(id)?",
    "location",
)
_YES, _NO = ("1", "true", "yes"), ("0", "false", "no")
_BAD_IF = {
    rf"(is_?)?bad_?{_OF_A_CHANNEL}?s?": _YES,
    rf"(is_?)?good_?{_OF_A_CHANNEL}?s?": _NO,
    rf"{_OF_A_CHANNEL}?(status|quality)": ("bad",),
}
_UNIT = re.compile(
    rf"(?:\bin |[(\[])({'|'.join(MM_PER)}|micron(?=s)|pixel(?=s)|voxel(?=s))(?:s|\b)", re.IGNORECASE
)
# pynwb puts the standard's own advice into the description, whatever unit the author used.
_ADVICE = "Units should be specified in microns"


class Electrodes:
    def __init__(self, region: Any) -> None:
        self._table, self._rows = region.table, np.asarray(region.data).tolist()
        if not all(0 <= row < len(self._table) for row in self._rows):
            raise ValueError("its series names electrodes that its table lacks")
        names, source = self._names()
        self.names = unique_names(names)
        self.about_names = f"The channels are named by the {source} of the electrodes table."
        self.types = self._types()

    def bad(self) -> dict[str, str]:
        return {
            name: f"marked so in the column '{column}' of the electrodes table"
            for pattern, marks in _BAD_IF.items()
            for column, cells in self._columns(pattern).items()
            for name, cell in zip(self.names, cells, strict=True)
            if cell.lower() in marks
        }

    def positions(self) -> tuple[dict[str, Position], list[str]]:
        """The standard asks for µm, but files of human recordings often have mm or m."""
        groups = {cell for cells in self._columns("group_name").values() for cell in cells}
        # Relative positions start anew in each group.
        for prefix in ("", "rel_") if len(groups) < 2 else ("",):
            if not {f"{prefix}x", f"{prefix}y"} <= set(self._table.colnames):
                continue
            points = np.zeros((len(self._rows), 3))
            for axis, name in enumerate(prefix + each for each in "xyz"):
                if name in self._table.colnames:
                    points[:, axis] = np.asarray(self._table[name].data, dtype=float)[self._rows]
            if np.isnan(points[:, 2]).all():
                points[:, 2] = 0.0
            stated = _UNIT.search(self._table[f"{prefix}x"].description.replace(_ADVICE, ""))
            unit = stated[1].lower().replace("micron", "µm") if stated else ""
            if any(found := place_contacts(self.names, points, unit, ("m", "mm", "µm"))):
                return found
        return {}, []

    def _names(self) -> tuple[list[str], str]:
        for pattern in _NAME_COLUMNS:
            for column, cells in self._columns(pattern).items():
                # Where the column's name does not vouch for it, it may hold parts of the brain.
                vouched = pattern in _NAME_COLUMNS[:2] and 2 * len(set(cells)) > len(cells)
                numbered = all(re.search(r"\d", cell) for cell in cells)
                if any(cells) and (vouched or (numbered and len(set(cells)) == len(cells))):
                    return cells, f"column '{column}'"
        return [str(each) for each in np.asarray(self._table.id.data)[self._rows]], "IDs"

    def _types(self) -> list[str]:
        """Its own column's; or else a group's name, if that tells of eyes, heart or muscle."""
        types = next(iter(self._columns(rf"{_OF_A_CHANNEL}?type").values()), [""] * len(self._rows))
        for cells in self._columns("group_name").values():
            kinds = (channel_kind(cell, None) for cell in cells)
            types = [
                kind if kind in ("EOG", "ECG", "EMG") else own
                for own, kind in zip(types, kinds, strict=True)
            ]
        return types

    def _columns(self, pattern: str) -> dict[str, list[str]]:
        whole = {
            name: self._table[name][:]
            for name in self._table.colnames
            if re.fullmatch(pattern, name.replace(" ", "_"), re.IGNORECASE)
        }
        return {name: [as_text(cells[row]) for row in self._rows] for name, cells in whole.items()}

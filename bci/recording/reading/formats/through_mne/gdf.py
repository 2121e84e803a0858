"""GDF 1 and 2. MNE calls every channel's numbers volts, so the units are taken from the header."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import mode
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bci.recording.reading.formats.mne_raw import Unit, events_of, from_raw, values_of
from bci.recording.reading.formats.shared.fields import field_text
from bci.recording.reading.formats.through_mne.opening import open_despite_patient
from bci.recording.recording import Recording
from bci.recording.signal import channel_kind

_HEADER_BYTES = 256
_PATIENT_FIELDS = {8: 66}
_BIRTH_DATE_FIELD = {176: 8}
_VOLTAGE_CODES = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_NO_UNIT_CODES = (0, 512)
_NEW_SEGMENT = str(0x7FFE)


def read_gdf(path: Path) -> Recording:
    with path.open("rb") as file:
        is_first_version = file.read(8) < b"GDF 1.90"
    fields = _PATIENT_FIELDS | ({} if is_first_version else _BIRTH_DATE_FIELD)
    raw = open_despite_patient("read_raw_gdf", path, fields, stim_channel=None)
    count, mne_scales = len(raw.ch_names), raw._raw_extras[0]["units"]

    def column(offset: int, kind: str) -> list[Any]:
        values: list[Any] = np.fromfile(
            path, kind, count, offset=_HEADER_BYTES + offset * count
        ).tolist()
        return values

    if is_first_version:
        stated = [field_text(text) for text in column(96, "S8")]
    else:
        stated = list(map(_unit, column(102, "<u2"), column(96, "S6")))
    units: list[Unit] = [(unit, 1 / scale) for unit, scale in zip(stated, mne_scales, strict=True)]
    per_record = column(216, "<i4")
    usual = mode(per_record)
    slower = [name for name, n in zip(raw.ch_names, per_record, strict=True) if n < usual]
    gains, offsets = (raw._raw_extras[0][key][:, None] for key in ("cal", "offsets"))

    in_integers = np.dtype(raw._raw_extras[0]["dtype_np"]).kind in "iu"

    def fetch_stored(rows: Sequence[int], start: int, stop: int) -> NDArray[Any]:
        rows = list(rows)
        physical = values_of(raw, start, stop, rows) / mne_scales[rows, None]
        stored = np.asarray((physical - offsets[rows]) / gains[rows])
        return stored.round().astype(np.int64) if in_integers else stored

    events = events_of(raw)
    recording = from_raw(
        raw,
        "GDF",
        path,
        kinds=[channel_kind(name, "other" if name in slower else "EEG") for name in raw.ch_names],
        units=units,
        events=[(label, start, length * (length > 1)) for label, start, length in events],
    )
    restarts = {start for label, start, _ in events if label == _NEW_SEGMENT}
    recording = replace(
        recording,
        gaps=sorted(start for start in restarts if 0 < start < recording.samples),
        fetch_stored=fetch_stored,
        set_aside=dict.fromkeys(slower, "it was sampled more slowly than the others"),
    )
    if usual < max(per_record):
        return recording.noted("The channels have different rates. All are read at the highest.")
    return recording


def _unit(code: int, text: bytes) -> str:
    if code in _VOLTAGE_CODES:
        return _VOLTAGE_CODES[code]
    return field_text(text) or ("" if code in _NO_UNIT_CODES else f"unit {code}")

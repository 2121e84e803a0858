"""EGI: simple binary files `.raw`, and folders `.mff`."""

from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from bci.errors import InputError
from bci.recording.reading.formats.mne_raw import (
    Event,
    Unit,
    events_of,
    from_raw,
    units_of,
    values_of,
)
from bci.recording.reading.formats.shared.dated import Dated
from bci.recording.reading.formats.shared.quiet import quiet
from bci.recording.reading.formats.shared.stand_ins import ending_in_lower_case
from bci.recording.reading.formats.through_mne.opening import open_raw
from bci.recording.reading.needs import need_memory
from bci.recording.recording import Recording

_HEADER = np.dtype(
    {
        "names": ["version", "bits", "range", "samples", "codes"],
        "formats": [">i4", ">i2", ">i2", ">i4", ">i2"],
        "offsets": [0, 26, 28, 30, 34],
    }
)
_MFF_INDEX_BYTES_PER_SAMPLE = 16
_TRACK = ("on/off", 1.0)
_REMEDY = "In Net Station, export only the task."


def read_egi(path: Path) -> Recording:
    if not len(found := np.fromfile(path, _HEADER, 1)):
        raise ValueError("it ends inside its header")
    version, bits, range_uv, samples, codes = found[0].tolist()
    if version % 2:
        raise InputError(f"{path} is cut into epochs. Export the continuous recording.")
    # MNE holds each code's track whole.
    need_memory(path, 8 * codes * samples, _REMEDY)
    raw = open_raw("read_raw_egi", path)
    # If the header has a gain, MNE leaves the numbers in µV, though it calls them volts.
    units = [
        ("uV", 1.0) if unit and bits and range_uv else (unit, 1.0) for unit, _ in units_of(raw)
    ]
    recording = _recording(raw, path, units, events=_joined(events_of(raw)))
    # MNE took the date for a local one.
    return replace(recording, began=recording.began and recording.began.astimezone())


def read_mff(path: Path) -> Recording:
    for name in ("signal1.bin", "info.xml", "info1.xml", "epochs.xml", "sensorLayout.xml"):
        if not (path / name).is_file():
            raise InputError(f"{path} cannot be read without its {name}. Copy the whole folder.")
    signal = path / "signal1.bin"
    channels = int(np.fromfile(signal, "<i4", 4)[3])
    samples = signal.stat().st_size / (4 * max(channels, 1))
    need_memory(path, _MFF_INDEX_BYTES_PER_SAMPLE * samples, _REMEDY)
    raw = open_raw("read_raw_egi", ending_in_lower_case(path))

    def values(start: int, stop: int) -> Any:
        with quiet():
            return values_of(raw, start, stop)

    return _recording(raw, path, units_of(raw), values=values)


def _recording(raw: Any, path: Path, units: list[Unit], **amendments: Any) -> Dated:
    """MNE gives each event code both as annotations and as a channel. Once is enough."""
    kinds = raw.get_channel_types()
    tracks = [name for name, kind in zip(raw.ch_names, kinds, strict=True) if kind == "stim"]
    units = [_TRACK if kind == "stim" else unit for kind, unit in zip(kinds, units, strict=True)]
    kinds = ["misc" if kind == "stim" else kind for kind in kinds]
    recording = from_raw(raw, "EGI", path, kinds=kinds, units=units, **amendments)
    return replace(recording, set_aside=dict.fromkeys(tracks, "it only repeats the file's events"))


def _joined(events: list[Event]) -> list[Event]:
    """MNE makes an event of every sample for which a code is on. Make one of each run."""
    on = {(label, start) for label, start, _ in events}
    runs = []
    for label, start, _ in events:
        if (label, start - 1) not in on:
            length = next(n for n in count(1) if (label, start + n) not in on)
            runs.append((label, start, length if length > 1 else 0))
    return runs

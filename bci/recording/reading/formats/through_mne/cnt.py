"""The two unrelated formats that end in `.cnt`: Neuroscan's and ANT Neuro's."""

from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from bci.recording.reading.formats.mne_raw import from_raw
from bci.recording.reading.formats.shared.frames import Frames
from bci.recording.reading.formats.through_mne.opening import open_despite_patient, open_raw
from bci.recording.recording import Recording
from bci.recording.signal import check_size

_PATIENT_FIELDS = {21: 20, 121: 24, 205: 20}
_SETUP = np.dtype(
    {
        "names": ["channels", "samples", "events_at"],
        "formats": ["<u2", "<i4", "<u4"],
        "offsets": [370, 864, 886],
        "itemsize": 900,
    }
)
_CHANNEL_BYTES = 75
_LARGEST_RECOUNTED_BYTES = 2e9
_PROBE_SAMPLES = 4096


def read_ant(path: Path) -> Recording:
    # Asking antio for a birth date that the file lacks crashes the whole process.
    with patch("antio.parser.read_subject_info", return_value=("", "", 0, None)):
        raw = open_raw("read_raw_ant", path)
    # MNE converts µV to volts, and leaves any other unit as it is.
    stated = raw._raw_extras[0]["orig_ch_units"]
    units = [(unit, 1e6 if unit in ("uv", "µv") else 1.0) for unit in stated]
    return from_raw(raw, "ANT Neuro", path, units=units)


def read_neuroscan(path: Path) -> Recording:
    if not len(found := np.fromfile(path, _SETUP, 1)):
        raise ValueError("it ends inside its header")
    channels, claimed, events_at = found[0].tolist()
    check_size(channels, 1.0)
    offset, size = _SETUP.itemsize + _CHANNEL_BYTES * channels, path.stat().st_size
    data_bytes = (events_at if size < _LARGEST_RECOUNTED_BYTES else size) - offset
    stated = {2 * channels * claimed: 16, 4 * channels * claimed: 32}.get(data_bytes)
    bits = stated or _likelier_bits(Frames(path, "<i4", channels, offset), data_bytes)
    # The count in the header is often wrong. Too high a one would run into the events.
    recount = (
        size < _LARGEST_RECOUNTED_BYTES and not 0 < channels * claimed * bits / 8 <= data_bytes
    )
    # Unless told that the header is new, MNE takes a name's fifth letter for the mark "bad".
    options: dict[str, Any] = {"header": "new", "recompute_n_samples": recount}
    raw = open_despite_patient(
        "read_raw_cnt", path, _PATIENT_FIELDS, data_format=f"int{bits}", **options
    )
    recording = from_raw(raw, "Neuroscan", path)
    # The positions are places on the screen, and MNE took the date for a local one.
    recording = replace(
        recording, positions_mm={}, began=recording.began and recording.began.astimezone()
    )
    note = f"The header does not tell the samples' size. They make sense as {bits} bits each."
    return recording if stated else recording.noted(note)


def _likelier_bits(wide: Frames, data_bytes: int) -> int:
    """16 or 32: the reading in which the signal is smoother.

    A reading costs Σ log₂(1 + |step|) bits over the steps between samples. Taken as 32 bits, pairs
    of 16-bit samples cost far more than apart. The halves of true 32-bit samples cost no less.
    """
    samples = min(data_bytes // wide.frame_bytes, wide.present()[0])
    if samples < 2:
        raise ValueError("it holds no samples")
    start = max(samples - _PROBE_SAMPLES, 0) // 2
    stop = min(start + _PROBE_SAMPLES, samples)
    readings = (
        wide._replace(number_type="<i2").stored(slice(None), 2 * start, 2 * stop),
        wide.stored(slice(None), start, stop),
    )
    as_16, as_32 = (np.log2(1 + np.abs(np.diff(each.astype(float)))).sum() for each in readings)
    return 16 if as_16 < 0.9 * as_32 else 32

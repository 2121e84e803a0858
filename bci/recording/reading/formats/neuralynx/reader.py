"""A Neuralynx recording, with neo's reading of the headers and its layout of the events.

MNE's reader loads a whole stretch for every piece, and fails on a pause or a second rate. neo's
passes through every channel's file just to open them.
"""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from neo.rawio.neuralynxrawio.neuralynxrawio import nev_dtype
from numpy.typing import NDArray

from bci.arrays import Samples
from bci.recording.reading.formats.neuralynx.channels import (
    HEADER_BYTES,
    RECORD_SAMPLES,
    ChannelFile,
    choose_channels,
)
from bci.recording.reading.formats.shared.companions import files_ending
from bci.recording.reading.formats.shared.dated import Dated
from bci.recording.reading.formats.shared.fields import field_text
from bci.recording.reading.formats.shared.logged import Logged, with_logged_events
from bci.recording.reading.formats.shared.timeline import Timeline
from bci.recording.recording import Recording
from bci.recording.signal import Signal, check_size, describe_channel

_SCAN_RECORDS = 2**13
_SAME_RATE = 1e-3
_PORT = re.compile(r"TTL Input.*?(board \d+ port \d+|$)")


def read_neuralynx(path: Path) -> Recording:
    # The folder may be ".", which has no name to look for sidecars by.
    path = path.resolve() if path.is_dir() else path
    folder, given = (path, None) if path.is_dir() else (path.parent, path)
    files, notes = choose_channels(folder, given)
    check_size(len(files), files[0].rate_hz)
    timeline, in_file = _read_timeline(files[0])
    if timeline.rate_hz != files[0].rate_hz:
        notes.append(
            f"The rate is that of the timestamps; the header says {files[0].rate_hz:g} Hz."
        )
    gains_uv = np.array([[each.gain_uv] for each in files])

    def stored(rows: Sequence[int], start: int, stop: int) -> NDArray[np.int16]:
        first, last = np.searchsorted(timeline.bounds, [start, stop - 1], side="right") - 1
        valid = np.arange(RECORD_SAMPLES) < np.diff(timeline.bounds[first : last + 2])[:, None]
        wanted = slice(start - timeline.bounds[first], stop - timeline.bounds[first])
        records = in_file[first : last + 1] - in_file[first]
        pieces = (files[row].read(in_file[first], records[-1] + 1)["samples"] for row in rows)
        return np.array([piece[records][valid][wanted] for piece in pieces])

    def fetch(start: int, stop: int) -> Samples:
        return np.asarray(stored(range(len(files)), start, stop) * gains_uv, dtype=np.float32)

    recording = Dated(
        name=folder.resolve().name,
        path=path,
        format="Neuralynx",
        signal=Signal([describe_channel(f.name, "uV", "SEEG")[0] for f in files], timeline.rate_hz),
        samples=int(timeline.bounds[-1]),
        fetch=fetch,
        fetch_stored=stored,
        gaps=timeline.gaps(),
        notes=notes,
        began=files[0].began,
    )
    # A copy of the events' file must not double them.
    log = dict.fromkeys(each for nev in files_ending(folder, ".nev") for each in _read_events(nev))
    samples = timeline.place([time_us / 1e6 for time_us, _ in log]).tolist()
    return with_logged_events(recording, list(zip(samples, (e for _, e in log), strict=True)))


def _read_timeline(file: ChannelFile) -> tuple[Timeline, NDArray[np.intp]]:
    """One stretch for each record that holds samples, and those records' numbers."""
    starts_s, lengths = np.empty(file.records), np.empty(file.records, dtype=np.int16)
    for first in range(0, file.records, _SCAN_RECORDS):
        records = file.read(first, min(_SCAN_RECORDS, file.records - first))
        starts_s[first : first + len(records)] = records["time_us"] / 1e6
        lengths[first : first + len(records)] = records["valid"].clip(max=RECORD_SAMPLES)
    if not len(filled := np.flatnonzero(lengths)):
        raise ValueError("its .ncs files hold no samples")
    starts_s, lengths, rate_hz = starts_s[filled], lengths[filled], file.rate_hz
    # Old systems sample at whole microseconds, whatever rate was asked for.
    if len(filled) > 8 and (period_s := float(np.median(np.diff(starts_s) / lengths[:-1]))) > 0:
        rate_hz = (
            rate_hz if math.isclose(1 / period_s, rate_hz, rel_tol=_SAME_RATE) else 1 / period_s
        )
    return Timeline.of(starts_s, lengths, rate_hz), filled


def _read_events(path: Path) -> list[tuple[int, Logged]]:
    """Each with its time in µs."""
    if path.stat().st_size <= HEADER_BYTES:
        return []
    records = np.fromfile(path, nev_dtype, offset=HEADER_BYTES)
    logged = []
    for field, code in records[["event_string", "ttl_input"]].tolist():
        text, code = field_text(field), code & 0xFFFF
        if port := _PORT.match(text):
            logged.append(Logged(port[1] or "TTL", code))
        else:
            logged.append(Logged(text or str(code), None))
    return list(zip(records["timestamp"].tolist(), logged, strict=True))

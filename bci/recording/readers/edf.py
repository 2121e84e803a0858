"""EDF, EDF+ and BDF files. MNE reads the samples; the header tells what MNE passes over."""

import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mne
import msgspec
import numpy as np

from bci.errors import DataWarning, listing
from bci.recording.files import decode_text
from bci.recording.origin import origin_in
from bci.recording.readers.mne_raw import from_raw
from bci.recording.recording import Recording, empty_recording, make_markers, warn_cut_short
from bci.recording.signal import Channel, Signal, check_size, describe_channel

LONGEST_RECORD_BYTES = 2**28
_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)\0")
_UNITS_THAT_MNE_KNOWS = {
    "\u03bcV": 1e-6,
    "\u00b5V": 1e-6,
    "\x83\xcaV": 1e-6,
    "uV": 1e-6,
    "mV": 1e-3,
}


@dataclass(frozen=True)
class _Header:
    text: str
    labels: list[str]
    units: list[str]
    samples_per_record: list[int]
    record_s: float
    claimed_records: int

    @property
    def sample_bytes(self) -> int:
        return 3 if self.text[1:8] == "BIOSEMI" else 2

    @property
    def record_bytes(self) -> int:
        return sum(self.samples_per_record) * self.sample_bytes

    @property
    def length(self) -> int:
        return 256 * (len(self.labels) + 1)

    @property
    def signals(self) -> list[int]:
        return [i for i, label in enumerate(self.labels) if not label.endswith("DF Annotations")]


def read_edf(path: Path) -> Recording:
    header = _read_header(path)
    format_name = "BDF" if header.sample_bytes == 3 else "EDF"
    if path.suffix[1:].upper() != format_name:
        raise ValueError(
            f"its header is that of {format_name}; rename it to end in .{format_name.lower()}"
        )
    per_record = max(header.samples_per_record[index] for index in header.signals)
    rate_hz = per_record / header.record_s
    check_size(len(header.signals), rate_hz)
    records, spare = divmod(path.stat().st_size - header.length, header.record_bytes)
    if spare or records < header.claimed_records:
        warn_cut_short(path)
    if not records:
        channels = [describe_channel(header.labels[i], header.units[i])[0] for i in header.signals]
        return empty_recording(path, format_name, Signal(channels, rate_hz))

    units = [header.units[index] for index in header.signals]
    # MNE takes any unit that it does not know for volts; undo its scaling, and apply ours.
    recording = from_raw(
        _open(path), format_name, path, [(u, 1 / _UNITS_THAT_MNE_KNOWS.get(u, 1)) for u in units]
    )
    channels = _set_slow_channels_aside(recording, header)
    recording = replace(
        recording, signal=Signal(channels, recording.rate_hz, origin_in(header.text))
    )
    if header.text[195:197] == "+D":
        recording = _with_pauses(recording, _annotation_blocks(path, header, records), per_record)
    return recording


def _open(path: Path) -> Any:
    try:
        return mne.io.read_raw(path, verbose="error")
    except Exception:
        # The standard asks for UTF-8 annotations, but many writers use their own code page.
        return mne.io.read_raw(path, encoding="latin1", verbose="error")


def _read_header(path: Path) -> _Header:
    with path.open("rb") as file:
        text = file.read(256).decode("latin-1").replace("\0", " ")
        try:
            records, record_s, count = int(text[236:244]), float(text[244:252]), int(text[252:256])
        except ValueError:
            raise ValueError("it does not begin with a whole EDF or BDF header") from None
        check_size(count, 1.0)
        fields = file.read(256 * count).decode("latin-1").replace("\0", " ")
    if len(fields) < 256 * count:
        raise ValueError(f"it ends inside its header, which describes {count} channels")

    def column(start: int, width: int) -> list[str]:
        return [fields[start * count + i * width :][:width].strip() for i in range(count)]

    if not all(cell.isdecimal() for cell in column(216, 8)):
        raise ValueError("its header does not say how many samples each record holds")
    header = _Header(
        text, column(0, 16), column(96, 8), list(map(int, column(216, 8))), record_s, records
    )
    if not header.signals or not record_s > 0:
        raise ValueError("it holds annotations, but no signal")
    if not 0 < header.record_bytes <= LONGEST_RECORD_BYTES:
        raise ValueError(f"it claims records of {header.record_bytes} bytes; the limit is 256 MB")
    return header


def _set_slow_channels_aside(recording: Recording, header: _Header) -> list[Channel]:
    """A channel that was sampled more slowly than the brain signal is not brain signal."""
    pairs = list(
        zip(
            recording.signal.channels,
            (header.samples_per_record[i] for i in header.signals),
            strict=True,
        )
    )
    fastest = max((count for channel, count in pairs if channel.neural), default=0)
    if slow := [channel.name for channel, count in pairs if count < max(n for _, n in pairs)]:
        message = (
            f"In {recording.name}, {listing(slow, 4)} had a lower rate, and will be resampled."
        )
        warnings.warn(message, DataWarning, stacklevel=1)
    return [
        msgspec.structs.replace(channel, kind="MISC")
        if channel.neural and count < fastest
        else channel
        for channel, count in pairs
    ]


def _annotation_blocks(path: Path, header: _Header, records: int) -> list[bytes]:
    offsets = np.cumsum([0, *header.samples_per_record]) * header.sample_bytes
    notes = [index for index in range(len(header.labels)) if index not in header.signals]
    blocks = []
    with path.open("rb") as file:
        for record in range(records):
            block = b""
            for index in notes:
                file.seek(header.length + record * header.record_bytes + offsets[index])
                block += file.read(offsets[index + 1] - offsets[index]).rstrip(b"\0") + b"\0"
            blocks.append(block)
    return blocks


def _with_pauses(recording: Recording, blocks: list[bytes], per_record: int) -> Recording:
    """In a discontinuous file, each record's first annotation says when the record began.

    The others are in that clock time too, which runs on through the pauses. MNE takes it for sample
    time, and so misplaces or drops them.
    """
    by_record = [_ANNOTATION.findall(block) for block in blocks]
    if not all(by_record):
        raise ValueError(f"its record {by_record.index([]) + 1} does not say when it began")
    rate_hz = recording.rate_hz
    starts = np.array([float(notes[0][0]) for notes in by_record]) * rate_hz
    paused_before = np.flatnonzero(np.abs(np.diff(starts) - per_record) > 1.5) + 1
    if not len(paused_before):
        return recording

    def sample_at(time_s: float) -> int:
        record = max(int(np.searchsorted(starts, time_s * rate_hz + 0.5, side="right")) - 1, 0)
        return record * per_record + min(round(time_s * rate_hz - starts[record]), per_record)

    events = []
    for onset, duration, labels in (note for notes in by_record for note in notes):
        start, stop = sample_at(float(onset)), sample_at(float(onset) + float(duration or 0))
        events += [
            (decode_text(label), start, stop - start) for label in labels.split(b"\x14") if label
        ]
    return replace(
        recording,
        events=make_markers(events, recording.samples),
        gaps=(paused_before * per_record).tolist(),
    )

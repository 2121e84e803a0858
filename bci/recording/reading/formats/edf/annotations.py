"""The events and pauses in the annotations of an EDF+ or BDF+ file."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bci.recording.reading.formats.edf.header import Header
from bci.recording.reading.timestamps import JITTER_S

_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)\0")


def read_annotations(
    path: Path, header: Header, records: int, per_record: int
) -> tuple[list[tuple[str, int, int]], list[int]]:
    """The (label, start, length) events, and the gaps.

    Each record's first annotation says when the record began. The others are in that clock time
    too, which runs on through the pauses of a discontinuous file.
    """
    rate_hz = per_record / header.record_s
    starts_s = np.arange(records) * header.record_s
    notes = []
    for record, block in enumerate(_blocks(path, header, records)):
        found = _ANNOTATION.findall(block)
        if header.discontinuous:
            if not found:
                raise ValueError(f"its record {record + 1} does not say when it began")
            starts_s[record] = float(found[0][0])
        elif record == 0 and found and found[0][2].startswith(b"\x14"):
            starts_s += float(found[0][0])
        notes += [
            (_decode(label), float(onset), float(duration or 0))
            for onset, duration, labels in found
            for label in labels.split(b"\x14")
            if label
        ]
    paused_before = np.flatnonzero(np.diff(starts_s) - header.record_s > JITTER_S) + 1

    def sample_at(time_s: float) -> int:
        record = max(int(np.searchsorted(starts_s, time_s + 0.5 / rate_hz, side="right")) - 1, 0)
        within: int = round((time_s - starts_s[record]) * rate_hz)
        return record * per_record + min(within, per_record)

    # MNE writes an event that concerns some channels once for each, as LABEL@@CHANNEL.
    shared = {(text.partition("@@")[0], at, span) for text, at, span in notes if "@@" in text}
    notes = [note for note in notes if "@@" not in note[0]] + sorted(shared)
    events = []
    for label, onset_s, duration_s in notes:
        start = sample_at(onset_s)
        length = round(duration_s * rate_hz)
        if len(paused_before):
            length = sample_at(onset_s + duration_s) - start
        events.append((label, start, length))
    return events, (paused_before * per_record).tolist()


def _blocks(path: Path, header: Header, records: int) -> Iterator[bytes]:
    with path.open("rb") as file:
        for record in range(records if header.notes else 0):
            block = b""
            for track in header.notes:
                file.seek(
                    header.length + record * header.record_bytes + track.first * header.sample_bytes
                )
                block += file.read(track.count * header.sample_bytes).rstrip(b"\0") + b"\0"
            yield block


def _decode(label: bytes) -> str:
    try:
        return label.decode()
    except UnicodeDecodeError:
        # The standard asks for UTF-8, but many writers use their own code page.
        return label.decode("cp1252", "replace")

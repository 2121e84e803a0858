"""The events and pauses in the annotations of an EDF+ or BDF+ file."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bci.recording.reading.formats.edf.header import Header
from bci.recording.reading.formats.edf.lists import annotation_lists
from bci.recording.reading.formats.strided import read_strided
from bci.recording.reading.timestamps import JITTER_S

_ONLY_A_TIME = re.compile(rb"([+-]\d+\.?\d*)\x14\x14\0*")
_PIECE_BYTES = 2**22


def read_annotations(
    path: Path, header: Header, records: int, per_record: int
) -> tuple[list[tuple[str, int, int]], list[int]]:
    """The (label, start, length) events, and the gaps.

    Each record's first annotation says when the record began. The others are in that clock time
    too, which runs on through the pauses of a discontinuous file.
    """
    rate_hz = per_record / header.record_s
    starts_s = np.arange(records) * header.record_s
    notes, discontinuous = [], header.discontinuous
    for record, block in enumerate(_blocks(path, header, records)):
        # Nearly all records of a long file hold nothing else, and this is much quicker.
        if record and (only_time := _ONLY_A_TIME.fullmatch(block)):
            if discontinuous:
                starts_s[record] = float(only_time[1])
            continue
        found = list(annotation_lists(block))
        if discontinuous:
            if not found:
                raise ValueError(f"its record {record + 1} does not say when it began")
            starts_s[record] = found[0].onset_s
        elif record == 0 and found and found[0].texts[:1] in ([b""], []):
            starts_s += found[0].onset_s
        notes += [
            (_decode(text), onset_s, duration_s)
            for onset_s, duration_s, texts in found
            for text in texts
            if text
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
    """Each record's annotation tracks, joined by NULs."""
    if not header.notes:
        return
    size, stride = header.sample_bytes, header.record_bytes
    step = max(_PIECE_BYTES // (size * sum(track.count for track in header.notes)), 1)
    for first in range(0, records, step):
        offset, count = header.length + first * stride, min(step, records - first)
        tracks = [
            read_strided(path, offset + track.first * size, count, stride, track.count * size)
            for track in header.notes
        ]
        # As a string type, numpy drops the NULs that pad each.
        texts = [track.view(f"S{track.shape[1]}")[:, 0].tolist() for track in tracks]
        yield from map(b"\0".join, zip(*texts, strict=True))


def _decode(label: bytes) -> str:
    try:
        return label.decode()
    except UnicodeDecodeError:
        # The standard asks for UTF-8, but many writers use their own code page.
        return label.decode("cp1252", "replace")

"""Blackrock NSx files, specifications 2.2, 2.3 and 3.0.

MNE's reader fills pauses with zeros, and cannot open a file that was cut short or whose clock was
reset.
"""

from bisect import bisect_right
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bci.arrays import Samples
from bci.recording.reading.timestamps import JumpFinder
from bci.recording.recording import Recording, warn_cut_short
from bci.recording.signal import Signal, check_size, describe_channel

_BASIC = np.dtype(
    {
        "names": ["kind", "length", "period", "ticks_per_s", "channels"],
        "formats": ["S8", "<u4", "<u4", "<u4", "<u4"],
        "offsets": [0, 10, 286, 290, 310],
    }
)
_EXTENDED = np.dtype(
    {
        "names": ["label", "digital", "analog", "unit"],
        "formats": ["S16", "(2,)<i2", "(2,)<i2", "S16"],
        "offsets": [4, 22, 26, 30],
        "itemsize": 66,
    }
)
_STAMP_TYPES = {b"NEURALCD": "<u4", b"BRSMPGRP": "<u8"}
_PERIODS_PER_S = 30_000
_SCAN_BYTES = 2**23


class _Segment(NamedTuple):
    first_sample: int
    samples: int
    offset: int
    frame: np.dtype[np.void]


def read_nsx(path: Path) -> Recording:
    found = np.fromfile(path, _BASIC, 1)
    if not len(found) or found[0]["kind"] not in _STAMP_TYPES:
        raise ValueError("it does not begin with the header of NSx 2.2, 2.3 or 3.0")
    basic = found[0]
    count, ticks_per_s = int(basic["channels"]), int(basic["ticks_per_s"])
    rate_hz = _PERIODS_PER_S / int(basic["period"]) if basic["period"] and ticks_per_s else 0.0
    check_size(count, rate_hz)
    extended = np.fromfile(path, _EXTENDED, count, offset=_BASIC.itemsize)
    if len(extended) < count or int(basic["length"]) != _BASIC.itemsize + extended.nbytes:
        raise ValueError(f"its header does not describe the {count} channels that it claims")

    described = [
        describe_channel(_text(each["label"]), _text(each["unit"]), "SEEG") for each in extended
    ]
    units_uv = np.array([factor for _, factor in described])
    digital, analog = extended["digital"].astype(float), extended["analog"] * units_uv[:, None]
    if (np.diff(digital) == 0).any():
        raise ValueError("its header gives a channel no range")
    gain = (np.diff(analog) / np.diff(digital))[:, 0]
    offset = analog[:, 0] - gain * digital[:, 0]

    packet = np.dtype([("mark", "u1"), ("stamp", _STAMP_TYPES[basic["kind"]]), ("samples", "<u4")])
    segments, gaps = _find_segments(path, int(basic["length"]), packet, count, rate_hz, ticks_per_s)
    firsts = [segment.first_sample for segment in segments]

    def fetch(start: int, stop: int) -> Samples:
        pieces = []
        for segment in segments[bisect_right(firsts, start) - 1 : bisect_right(firsts, stop - 1)]:
            begin, end = (
                max(start - segment.first_sample, 0),
                min(stop - segment.first_sample, segment.samples),
            )
            at = segment.offset + begin * segment.frame.itemsize
            pieces.append(np.fromfile(path, segment.frame, end - begin, offset=at)["signal"])
        return np.asarray(np.concatenate(pieces) * gain + offset, dtype=np.float32).T

    return Recording(
        name=path.name,
        path=path,
        format="Blackrock NSx",
        signal=Signal([channel for channel, _ in described], rate_hz),
        samples=sum(segment.samples for segment in segments),
        fetch=fetch,
        gaps=gaps,
        stated_units_uv=units_uv.tolist(),
    )


def _text(field: bytes) -> str:
    return field.partition(b"\0")[0].decode("latin-1").strip()


def _find_segments(
    path: Path,
    offset: int,
    packet: np.dtype[np.void],
    channels: int,
    rate_hz: float,
    ticks_per_s: int,
) -> tuple[list[_Segment], list[int]]:
    size, frame = path.stat().st_size, np.dtype([("signal", "<i2", (channels,))])
    stamped = np.dtype([("packet", packet), ("signal", "<i2", (channels,))])
    leading = np.fromfile(path, stamped, 4, offset=offset)["packet"]
    if len(leading) == 4 and (leading["samples"] == 1).all() and (leading["mark"] == 1).all():
        return _stamped_segment(path, offset, stamped, rate_hz, ticks_per_s)
    segments: list[_Segment] = []
    gaps, total, due_s = [], 0, 0.0
    while offset + packet.itemsize <= size:
        mark, stamp, claimed = np.fromfile(path, packet, 1, offset=offset)[0].tolist()
        if mark != 1:
            break
        offset += packet.itemsize
        present = (size - offset) // frame.itemsize
        # The count is written when a segment is closed, so after a crash it is still 0.
        unclosed = claimed == 0 and present and np.fromfile(path, "u1", 1, offset=offset)[0] != 1
        samples = present if unclosed else min(claimed, present)
        if samples:
            if total and abs(stamp / ticks_per_s - due_s) * rate_hz > 1.5:
                gaps.append(total)
            segments.append(_Segment(total, samples, offset, frame))
            total, due_s = total + samples, stamp / ticks_per_s + samples / rate_hz
        offset += max(samples, claimed) * frame.itemsize
    if offset != size:
        warn_cut_short(path)
    return segments, gaps


def _stamped_segment(
    path: Path, offset: int, frame: np.dtype[np.void], rate_hz: float, ticks_per_s: int
) -> tuple[list[_Segment], list[int]]:
    """Hardware with a precision clock gives every sample a packet of its own."""
    samples, spare = divmod(path.stat().st_size - offset, frame.itemsize)
    if spare:
        warn_cut_short(path)
    finder, gaps, block = JumpFinder(rate_hz), [], _SCAN_BYTES // frame.itemsize
    for start in range(0, samples, block):
        stamps = np.fromfile(path, frame, block, offset=offset + start * frame.itemsize)["packet"][
            "stamp"
        ]
        gaps += [
            start + jump.sample for jump in finder.find(stamps / ticks_per_s, 0.0) if jump.is_gap
        ]
    return [_Segment(0, samples, offset, frame)], gaps

"""Blackrock NSx files, specifications 2.2, 2.3 and 3.0.

MNE's reader fills pauses with zeros, and cannot open a file that was cut short or whose clock was
reset.
"""

import warnings
from pathlib import Path

import numpy as np

from bci.arrays import Samples
from bci.errors import DataWarning, InputError, summary
from bci.recording.reading.formats.shared.companions import companion
from bci.recording.reading.formats.shared.frames import Frames, Segments
from bci.recording.reading.formats.shared.logged import with_logged_events
from bci.recording.reading.formats.shared.timeline import GAP_SAMPLES, Timeline
from bci.recording.reading.needs import need_libraries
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
_ANCHOR_SAMPLES = 4096
"""Where every sample has a stamp, events are placed from one this near, since the clocks drift."""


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
    segments, gaps, timeline = _find_segments(
        path, int(basic["length"]), packet, count, rate_hz, ticks_per_s
    )

    def fetch(start: int, stop: int) -> Samples:
        stored = segments.stored(slice(None), start, stop)
        return np.asarray(stored * gain[:, None] + offset[:, None], dtype=np.float32)

    recording = Recording(
        name=path.name,
        path=path,
        format="Blackrock NSx",
        signal=Signal([channel for channel, _ in described], rate_hz),
        samples=segments.samples,
        fetch=fetch,
        fetch_stored=segments.stored,
        gaps=gaps,
        stated_units_uv=units_uv.tolist(),
    )
    nev = companion(path, ".nev")
    return _with_events(recording, nev, timeline) if nev and recording.samples else recording


def _with_events(recording: Recording, nev: Path, timeline: Timeline) -> Recording:
    """The signal is of use without its events, so a fault in them only brings a warning."""
    try:
        need_libraries(nev, "Blackrock event", "neo")
        from bci.recording.reading.formats.blackrock.nev import read_nev

        return with_logged_events(recording, read_nev(nev, timeline))
    except InputError as error:
        message = f"The events of {recording.name} were not read. {error}"
    except (OSError, ValueError, TypeError) as error:
        message = f"The events in {nev.name} were not read ({summary(error)}). Use --events FILE."
    warnings.warn(message, DataWarning, stacklevel=1)
    return recording


def _text(field: bytes) -> str:
    return field.partition(b"\0")[0].decode("latin-1").strip()


def _find_segments(
    path: Path,
    offset: int,
    packet: np.dtype[np.void],
    channels: int,
    rate_hz: float,
    ticks_per_s: int,
) -> tuple[Segments, list[int], Timeline]:
    size, frame = path.stat().st_size, np.dtype([("signal", "<i2", (channels,))])
    stamped = np.dtype([("packet", packet), ("signal", "<i2", (channels,))])
    leading = np.fromfile(path, stamped, 4, offset=offset)["packet"]
    if len(leading) == 4 and (leading["samples"] == 1).all() and (leading["mark"] == 1).all():
        return _stamped_segment(path, offset, stamped, rate_hz, ticks_per_s)
    found, starts_s, lengths = [], [], []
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
            found.append(Frames(path, "<i2", channels, offset))
            starts_s.append(stamp / ticks_per_s)
            lengths.append(samples)
        offset += max(samples, claimed) * frame.itemsize
    if offset != size:
        warn_cut_short(path)
    timeline = Timeline.of(starts_s, lengths, rate_hz)
    return Segments(found, lengths), timeline.gaps(), timeline


def _stamped_segment(
    path: Path, offset: int, frame: np.dtype[np.void], rate_hz: float, ticks_per_s: int
) -> tuple[Segments, list[int], Timeline]:
    """Hardware with a precision clock gives every sample a packet of its own."""
    samples, spare = divmod(path.stat().st_size - offset, frame.itemsize)
    if spare:
        warn_cut_short(path)
    finder, gaps, block = JumpFinder(rate_hz), [], _SCAN_BYTES // frame.itemsize
    anchors, starts_s = [], []
    for start in range(0, samples, block):
        frames = np.fromfile(path, frame, block, offset=offset + start * frame.itemsize)
        stamps_s = frames["packet"]["stamp"] / ticks_per_s
        jumps = finder.find(stamps_s, 0.0)
        gaps += [start + jump.sample for jump in jumps if jump.is_gap]
        steps = np.flatnonzero(np.abs(np.diff(stamps_s) * rate_hz - 1) > GAP_SAMPLES) + 1
        chosen = np.union1d(steps, np.arange(0, len(stamps_s), _ANCHOR_SAMPLES))
        anchors.append(start + chosen)
        starts_s.append(stamps_s[chosen])
    timeline = Timeline(np.concatenate(starts_s), np.concatenate([*anchors, [samples]]), rate_hz)
    stamped = Frames(path, "<i2", frame["signal"].shape[0], offset, frame["packet"].itemsize)
    return Segments([stamped], [samples]), gaps, timeline

"""Events from channels and states that carry codes."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from bci.recording.recording import Marker, Recording, make_markers

_HELD_S = 0.25
_MOST_CODES = 1024

Changes = list[tuple[int, int]]
"""Each sample at which a code changes, with the new code. The first sample counts."""

MOST_CHANGES = 200_000
"""A row that changes more often than this carries a signal, not cues."""


def find_changes(
    codes: Callable[[int, int], NDArray[np.int64]], rows: int, samples: int, block: int
) -> list[Changes]:
    """Scan `codes(start, stop)`, which is (rows, samples), `block` samples at a time."""
    found: list[Changes] = [[] for _ in range(rows)]
    for start in range(0, samples if rows else 0, block):
        for changes, row in zip(found, codes(start, min(start + block, samples)), strict=True):
            if len(changes) <= MOST_CHANGES:
                before = changes[-1][1] if changes else row[0] - 1
                where = np.flatnonzero(np.diff(row, prepend=before))
                changes.extend(zip((where + start).tolist(), row[where].tolist(), strict=True))
    return [changes if len(changes) <= MOST_CHANGES else [] for changes in found]


def with_trigger_events(recording: Recording, start: int, stop: int) -> Recording:
    """Add the events that its trigger channels carry between these samples."""
    events = [*recording.events, *trigger_events(recording)]
    return replace(recording, events=sorted(events, key=lambda event: event.start))


def trigger_events(recording: Recording) -> list[Marker]:
    """The codes on a recording's trigger channels, labelled `128`, or `NAME=128` if there are
    several.

    A pulse lasts until the next one. A code that is held lasts as long as it is held, and then the
    stretches between are events too, with the code 0.
    """
    rows = [row for row, channel in enumerate(recording.signal.channels) if channel.kind == "TRIG"]
    names = [recording.channels[row] for row in rows]
    # BioSemi keeps the amplifier's state above the 16 bits of the code.
    masks = np.array([[0xFFFF if name.lower() == "status" else -1] for name in names])

    def codes(start: int, stop: int) -> NDArray[np.int64]:
        values = np.nan_to_num(recording.read(start, stop)[rows]).clip(-(2**31), 2**31)
        return np.asarray(np.round(values).astype(np.int64) & masks)

    found = find_changes(
        codes, len(rows), recording.samples, max(2**20 // len(recording.channels), 1)
    )
    events = []
    for name, changes in zip(names, found, strict=True):
        stretches = [
            (code, start, stop - start)
            for (start, code), (stop, _) in pairwise([*changes, (recording.samples, 0)])
        ]
        # The idle code is not always 0: some ports float high, and some channels have an offset.
        time_at = Counter[int]()
        for code, _, length in stretches:
            time_at[code] += length
        if len(time_at) < 2 or len(time_at) > _MOST_CODES:
            continue
        idle = time_at.most_common(1)[0][0]
        if (
            np.median([length for code, _, length in stretches if code != idle])
            < _HELD_S * recording.rate_hz
        ):
            stretches = [(code, start, 0) for code, start, _ in stretches if code not in (idle, 0)]
        prefix = f"{name}=" if len(rows) > 1 else ""
        events += make_markers(
            [(f"{prefix}{code}", start, n) for code, start, n in stretches], recording.samples
        )
    return events

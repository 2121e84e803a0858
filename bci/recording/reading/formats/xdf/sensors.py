"""The other numeric streams of an XDF file, read at the times of the amplifier's samples."""

from array import array
from itertools import pairwise
from typing import BinaryIO

import numpy as np

from bci.arrays import Floats, Indices
from bci.recording.reading.alignment import VALID_S, align
from bci.recording.reading.formats.xdf.chunks import Stream
from bci.recording.reading.formats.xdf.timeline import Timeline, spread

_JUMP_S = 1.0
_HELD_INTERVALS = 1.5
_BRIDGED_INTERVALS = 2.5
"""Jitter and one lost reading make no dropout, however slow the stream."""


class SensorStream:
    """Holds the span of time of each chunk, and no samples."""

    def __init__(self, file: BinaryIO, stream: Stream) -> None:
        self.stream, self._timeline = stream, Timeline(stream)
        spans_s, intervals_s, last_s = array("d"), array("d"), np.nan
        for index, chunk in enumerate(self._timeline.scan(file)):
            if not stream.fits(index, len(chunk.times_s)):
                spans_s.extend((np.inf, -np.inf))
                continue
            times_s = spread(chunk.times_s, stream.rate_hz)
            spans_s.extend((times_s.min(), times_s.max()))
            steps_s = np.sort(np.diff(times_s, prepend=last_s))
            intervals_s.append(steps_s[(len(steps_s) - 1) // 2])
            last_s = times_s[-1]
        self._firsts_s, self._lasts_s = np.array(spans_s).reshape(-1, 2).T
        known_s = [each for each in intervals_s if 0 < each < np.inf]
        self.damaged = not intervals_s
        self.interval_s = float(np.median(known_s)) if known_s else 0.0
        self._bridged_s = max(VALID_S, _BRIDGED_INTERVALS * self.interval_s)

    def overlaps(self, from_s: float, to_s: float) -> bool:
        return bool(self._chunks(from_s, to_s))

    def _chunks(self, from_s: float, to_s: float) -> list[int]:
        return np.flatnonzero((self._firsts_s <= to_s) & (self._lasts_s >= from_s)).tolist()

    def at(self, file: BinaryIO, wanted_s: Floats, places: Indices) -> Floats:
        """(channels, wanted), NaN where it gave nothing. `places` are where in the file the
        amplifier's samples lie."""
        # Split at the amplifier's gaps, so that what lies within them is not read.
        jumps = np.flatnonzero(~(np.abs(np.diff(wanted_s)) <= _JUMP_S)) + 1
        parts = zip(np.split(wanted_s, jumps), np.split(places, jumps), strict=True)
        return np.hstack([self._within(file, own_s, own[len(own) // 2]) for own_s, own in parts])

    def _within(self, file: BinaryIO, wanted_s: Floats, place: int) -> Floats:
        readings = np.full((self.stream.channels, len(wanted_s)), np.nan)
        margin_s = self._bridged_s + _JUMP_S
        from_s, to_s = wanted_s.min() - margin_s, wanted_s.max() + margin_s
        chunks = [self._timeline.read(file, index) for index in self._chunks(from_s, to_s)]
        if not chunks:
            return readings
        times_s = np.concatenate([spread(each.times_s, self.stream.rate_hz) for each in chunks])
        near = (from_s <= times_s) & (times_s <= to_s)
        times_s, values = times_s[near], np.concatenate([each.values for each in chunks])[near]
        distances = np.repeat(
            [abs(each.place - place) for each in chunks], [len(each.values) for each in chunks]
        )[near]
        # If the clock went back, some times come twice. Those nearest in the file are written last.
        edges = [0, *np.flatnonzero(np.diff(times_s) < -_JUMP_S) + 1, len(times_s)]
        parts = [slice(start, stop) for start, stop in pairwise(edges) if start < stop]
        for part in sorted(parts, key=lambda part: -distances[part].min()):
            aligned = align(
                np.maximum.accumulate(times_s[part]),
                values[part].T,
                wanted_s,
                _HELD_INTERVALS * self.interval_s,
                self._bridged_s,
            )
            np.copyto(readings, aligned, where=np.isfinite(aligned))
        return readings

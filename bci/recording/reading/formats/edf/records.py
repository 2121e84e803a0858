"""The stored numbers in the records of an EDF or BDF file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bci.recording.reading.formats.edf.header import Header, Track
from bci.recording.reading.formats.strided import read_strided

Numbers = NDArray[np.signedinteger[Any]]


@dataclass(frozen=True)
class Records:
    """Gives every track at the brain signal's rate, which is `per_record` samples to a record."""

    path: Path
    header: Header
    per_record: int

    def of_all(self, start: int, stop: int, triggers: Sequence[bool]) -> Iterator[Numbers]:
        """Each track's samples. The records are memory-mapped, since one can be very long."""
        records, size = self._holding(start, stop), self.header.record_bytes
        mapped = np.memmap(
            self.path, np.uint8, "r", self._offset(records), len(records) * size + self._extra
        )
        for track, is_trigger in zip(self.header.signals, triggers, strict=True):
            stored = self._view(mapped, len(records), size, track, 0)
            yield self._samples(stored, start, stop, is_trigger)

    def of_some(self, tracks: Sequence[Track], start: int, stop: int) -> Iterator[Numbers]:
        """These tracks' samples, as for triggers, without reading the others."""
        records, header = self._holding(start, stop), self.header
        for track in tracks:
            offset = self._offset(records) + track.first * header.sample_bytes
            width = track.count * header.sample_bytes + self._extra
            part = read_strided(self.path, offset, len(records), header.record_bytes, width)
            stored = self._view(part, len(records), width, track, track.first)
            yield self._samples(stored, start, stop, True)

    @property
    def _extra(self) -> int:
        """A 24-bit sample is read as 32 bits with the byte before it, which a shift removes."""
        return self.header.sample_bytes - 2

    def _holding(self, start: int, stop: int) -> range:
        return range(start // self.per_record, (stop - 1) // self.per_record + 1)

    def _offset(self, records: range) -> int:
        return self.header.length + records.start * self.header.record_bytes - self._extra

    def _view(self, data: Any, records: int, stride: int, track: Track, skipped: int) -> Numbers:
        """(records, the track's samples in each). `data` lacks a record's first `skipped`."""
        size = self.header.sample_bytes
        return np.ndarray(
            (records, track.count),
            "<i4" if self._extra else "<i2",
            data,
            (track.first - skipped) * size,
            (stride, size),
        )

    def _samples(self, stored: Numbers, start: int, stop: int, keep_pulses: bool) -> Numbers:
        """A track at another rate gives its latest value, unless that would lose its pulses."""
        count, first = stored.shape[1], start % self.per_record
        if count != self.per_record:
            latest = np.arange(self.per_record) * count // self.per_record
            if keep_pulses and count > self.per_record:
                return self._pulses(self._shifted(stored), latest)[first : first + stop - start]
            stored = stored[:, latest]
        return self._shifted(stored.reshape(-1)[first : first + stop - start])

    def _shifted(self, stored: Numbers) -> Numbers:
        return stored >> 8 if self._extra else stored

    @staticmethod
    def _pulses(stored: Numbers, edges: NDArray[np.int64]) -> Numbers:
        """Of the values from each of `edges` to the next, the farthest from the record's median."""
        high, low = (each.reduceat(stored, edges, axis=1) for each in (np.maximum, np.minimum))
        idle = np.median(stored, axis=1, keepdims=True)
        return np.where(high - idle >= idle - low, high, low).reshape(-1)

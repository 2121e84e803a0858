"""Arrays of samples, in memory or in an HDF5 file, and the recording that they make together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bci.arrays import Floats, Samples
from bci.recording.pieces import pieces_of

_LARGEST_KEPT_BYTES = 2**26

Step = str | tuple[int, ...]
"""A member's name, or a place in an array of references."""


@dataclass(frozen=True, eq=False)
class Dataset:
    """An array in an HDF5 file. The file is open only while it is read, so that it is not left
    locked, and a recording can be sent to another process."""

    path: Path
    route: tuple[Step, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    chunks: tuple[int, ...] | None
    reversed_axes: bool = False
    """MATLAB stores its axes in reverse. `shape`, `chunks` and indices are in MATLAB's order."""

    def __getitem__(self, index: tuple[slice, ...]) -> NDArray[Any]:
        import h5py

        with h5py.File(self.path, "r") as file:
            found = file
            for step in self.route:
                found = found[step] if isinstance(step, str) else file[found[step]]
            return np.asarray(found[index[::-1]].T if self.reversed_axes else found[index])


Array = NDArray[Any] | Dataset


@dataclass(frozen=True, eq=False)
class Traces:
    """An array of one or two dimensions, one of which is time."""

    array: Array
    time_axis: int = 0

    @property
    def samples(self) -> int:
        return int(self.array.shape[self.time_axis])

    @property
    def channels(self) -> int:
        return int(self.array.shape[1 - self.time_axis]) if len(self.array.shape) > 1 else 1

    def read(self, start: int, stop: int, rows: slice = slice(None)) -> NDArray[Any]:
        """(channels, samples), as stored."""
        chunks = self.array.chunks if isinstance(self.array, Dataset) else None
        span = chunks[self.time_axis] if chunks else 0
        span_bytes = span * len(range(self.channels)[rows]) * self.array.dtype.itemsize
        if not 0 < stop - start < span or span_bytes > _LARGEST_KEPT_BYTES:
            return self.read_anew(start, stop, rows)
        # HDF5 unpacks a whole chunk for any part of it, and forgets it when the file is closed.
        pieces = [
            _kept(self, first, first + span, rows.start, rows.stop)[
                :, max(start - first, 0) : stop - first
            ]
            for first in range(start - start % span, stop, span)
        ]
        return np.concatenate(pieces, axis=1)

    def read_anew(self, start: int, stop: int, rows: slice) -> NDArray[Any]:
        time = slice(start, stop)
        if len(self.array.shape) == 1:
            return self.array[(time,)][None]
        return self.array[rows, time] if self.time_axis else self.array[time, rows].T


@lru_cache(maxsize=4)
def _kept(traces: Traces, start: int, stop: int, low: int | None, high: int | None) -> NDArray[Any]:
    return traces.read_anew(start, stop, slice(low, high))


class Tiles:
    """A signal whose `stretches` follow one another. In each, the traces lie side by side."""

    def __init__(self, stretches: Sequence[Sequence[Traces]]) -> None:
        self._stretches = stretches
        self._firsts = [0, *accumulate(stretch[0].samples for stretch in stretches)]
        self._homes = [
            (index, slice(row, row + 1))
            for index, traces in enumerate(stretches[0])
            for row in range(traces.channels)
        ]
        self.samples = self._firsts[-1]

    def scaled(self, gains: Floats, offsets: Floats, start: int, stop: int) -> Samples:
        """(channels, samples): stored × gain + offset, with one of each for every channel."""
        parts = [(index, slice(None)) for index in range(len(self._stretches[0]))]
        values = self._gather(parts, start, stop) * gains[:, None] + offsets[:, None]
        return np.ascontiguousarray(values, dtype=np.float32)

    def stored(self, rows: Sequence[int], start: int, stop: int) -> NDArray[Any]:
        return self._gather([self._homes[row] for row in rows], start, stop)

    def _gather(self, parts: Sequence[tuple[int, slice]], start: int, stop: int) -> NDArray[Any]:
        if not parts or stop <= start:
            return np.empty((len(parts), max(stop - start, 0)))
        pieces = []
        for at, first, last in pieces_of(self._firsts, start, stop):
            bounds = first - self._firsts[at], last - self._firsts[at]
            stretch = self._stretches[at]
            pieces.append(np.concatenate([stretch[i].read(*bounds, rows) for i, rows in parts]))
        return np.concatenate(pieces, axis=1)


def size_of(array: Array) -> int:
    return math.prod(array.shape)


def loaded(array: Array) -> NDArray[Any]:
    return array[(slice(None),) * len(array.shape)]

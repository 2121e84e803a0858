"""Samples that lie in a file as frames: one number for each channel, then the next sample's."""

from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bci.recording.pieces import pieces_of

_MAPPED_BYTES = 2**24


class Frames(NamedTuple):
    path: Path
    number_type: str
    channels: int
    offset: int = 0
    stamp_bytes: int = 0
    """What each frame has before its numbers."""

    @property
    def frame_bytes(self) -> int:
        return self.stamp_bytes + np.dtype(self.number_type).itemsize * self.channels

    def present(self) -> tuple[int, int]:
        """How many whole frames the file holds, and how many bytes are left over."""
        return divmod(max(self.path.stat().st_size - self.offset, 0), self.frame_bytes)

    def stored(self, rows: Sequence[int] | slice, start: int, stop: int) -> NDArray[Any]:
        """(rows, samples), as the file has them."""
        chosen = np.arange(self.channels)[rows if isinstance(rows, slice) else list(rows)]
        numbers = np.empty((len(chosen), stop - start), self.number_type)
        # A few rows may be wanted over a long span, and the other rows must not pile up meanwhile.
        step = max(_MAPPED_BYTES // self.frame_bytes, 1)
        for done in range(0, stop - start, step):
            offset = self.offset + (start + done) * self.frame_bytes
            shape = (min(step, stop - start - done), self.frame_bytes)
            mapped = np.memmap(self.path, "u1", mode="r", offset=offset, shape=shape)
            frames = mapped[:, self.stamp_bytes :].view(self.number_type)
            numbers[:, done : done + step] = frames[:, chosen].T
        return numbers


class Segments:
    """Runs of frames, each in its own place, read as one."""

    def __init__(self, frames: Sequence[Frames], lengths: Sequence[int]) -> None:
        self._frames, self.bounds = frames, [0, *accumulate(lengths)]
        self.samples = self.bounds[-1]

    def stored(self, rows: Sequence[int] | slice, start: int, stop: int) -> NDArray[Any]:
        return np.hstack(
            [
                self._frames[n].stored(rows, first - self.bounds[n], last - self.bounds[n])
                for n, first, last in pieces_of(self.bounds, start, stop)
            ]
        )

"""Samples that lie in a file as frames: one number for each channel, then the next sample's."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Frames(NamedTuple):
    path: Path
    number_type: str
    channels: int
    offset: int = 0

    @property
    def frame_bytes(self) -> int:
        return np.dtype(self.number_type).itemsize * self.channels

    def present(self) -> tuple[int, int]:
        """How many whole frames the file holds, and how many bytes are left over."""
        return divmod(max(self.path.stat().st_size - self.offset, 0), self.frame_bytes)

    def stored(self, rows: Sequence[int] | slice, start: int, stop: int) -> NDArray[Any]:
        """(rows, samples), as the file has them."""
        frames = np.memmap(
            self.path,
            self.number_type,
            mode="r",
            offset=self.offset + start * self.frame_bytes,
            shape=(stop - start, self.channels),
        )
        return np.array(frames.T[rows if isinstance(rows, slice) else list(rows)], order="C")

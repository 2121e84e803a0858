"""BrainVision samples that are stored as text, indexed without loading them into memory."""

from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bci.arrays import Floats
from bci.recording.reading.formats.brainvision.header import Header
from bci.recording.recording import warn_cut_short

_PIECE_BYTES = 2**16


class TextSamples:
    """A line holds one sample of every channel or, if vectorized, all of one channel."""

    def __init__(self, header: Header, data: Path) -> None:
        self._data, self._channels = data, len(header.names)
        self._skipped = header.count("SkipColumns")
        self._vectorized = header.says("DataOrientation", "VECTORIZED")
        comma = b"." if header.says("DecimalSymbol", ",") else b" "
        self._plain = bytes.maketrans(b",;", comma + b" ")
        # Places in the file, each with the number of cells before it.
        self._offsets: list[int] = []
        self._cells_before: list[int] = []
        self._channel_starts: list[int] = []
        self._ends_in_a_number = False
        stated = header.count("DataPoints")
        lines = self._index(header.count("SkipLines"))
        self.samples, whole = (
            self._count_columns(lines, stated) if self._vectorized else self._count_rows(lines)
        )
        if whole and self._ends_in_a_number and self.samples != stated:
            # The last number may have lost digits.
            self.samples, whole = max(self.samples - 1, 0), False
        if not whole or self.samples < stated:
            warn_cut_short(header.path)

    def read(self, start: int, stop: int) -> Floats:
        """(channels, samples)"""
        if self._vectorized:
            rows = [self._cells(first + start, first + stop) for first in self._channel_starts]
            return np.array(rows).astype(np.float64)
        width = self._skipped + self._channels
        cells = np.array(self._cells(start * width, stop * width)).reshape(-1, width)
        return cells[:, self._skipped :].astype(np.float64).T

    def _index(self, skipped_lines: int) -> Iterator[int]:
        """Yields the number of cells on each line that has any."""
        with self._data.open("rb") as file:
            for _ in zip(range(skipped_lines), file, strict=False):
                pass
            total, on_line, offset = 0, 0, file.tell()
            while piece := file.readline(_PIECE_BYTES).translate(self._plain):
                if len(piece) == _PIECE_BYTES and not piece[-1:].isspace():
                    piece = piece[: -len(piece.split()[-1])] or piece
                    file.seek(offset + len(piece))
                if not self._offsets or offset - self._offsets[-1] >= _PIECE_BYTES // 2:
                    self._offsets.append(offset)
                    self._cells_before.append(total + on_line)
                on_line += len(piece.split())
                offset += len(piece)
                self._ends_in_a_number = not piece[-1:].isspace()
                if on_line and piece.endswith(b"\n"):
                    yield on_line
                    total, on_line = total + on_line, 0
            self._offsets.append(offset)
            if on_line:
                yield on_line

    def _count_rows(self, lines: Iterator[int]) -> tuple[int, bool]:
        width, samples = self._skipped + self._channels, 0
        for cells in lines:
            if cells != width:
                if cells > width or next(lines, None):
                    raise ValueError(f"its sample {samples + 1} has {cells} columns, not {width}")
                return samples, False
            samples += 1
        return samples, True

    def _count_columns(self, lines: Iterator[int], stated: int) -> tuple[int, bool]:
        lengths, total = [], 0
        for cells in lines:
            # A channel's name in the first column may have spaces in it.
            skipped = max(self._skipped, cells - stated if stated and self._skipped else 0)
            self._channel_starts.append(total + skipped)
            lengths.append(max(cells - skipped, 0))
            total += cells
        if len(lengths) != self._channels or len(set(lengths[:-1])) > 1:
            raise ValueError(f"its data are not {self._channels} equal lines, one to a channel")
        if lengths[-1] < lengths[0]:
            return max(lengths[-1] - self._ends_in_a_number, 0), False
        return lengths[0], True

    def _cells(self, start: int, stop: int) -> list[bytes]:
        first = bisect_right(self._cells_before, start) - 1
        end = self._offsets[bisect_right(self._cells_before, stop - 1)]
        with self._data.open("rb") as file:
            file.seek(self._offsets[first])
            cells = file.read(end - self._offsets[first]).translate(self._plain).split()
        return cells[start - self._cells_before[first] : stop - self._cells_before[first]]

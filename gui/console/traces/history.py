"""The latest raw samples, kept so that a change of filter or reference redraws the past too."""

from collections import deque
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from bci.arrays import Samples

_MOST_VALUES = 2**24
_JOINED_VALUES = 2**20


class History:
    """It is read as a `Recording` is. Sample numbers may jump, and then leave a blank."""

    def __init__(self, most_samples: int) -> None:
        self.samples = 0
        self.gaps: list[int] = []
        self._most_samples = most_samples
        self._blocks: deque[tuple[int, Samples]] = deque()

    def add(self, first: int, block: Samples, after_gap: bool) -> None:
        block, first = block[:, max(self.samples - first, 0) :], max(first, self.samples)
        if not block.size:
            return
        self._blocks.append((first, block))
        self.samples = first + block.shape[1]
        oldest = self.samples - min(self._most_samples, _MOST_VALUES // len(block))
        while len(self._blocks) > 1 and self._blocks[1][0] <= oldest:
            self._blocks.popleft()
        if after_gap:
            self.gaps = [gap for gap in self.gaps if gap > first - self._most_samples] + [first]

    def blocks(self, start: int, stop: int) -> Iterator[tuple[int, Samples]]:
        """Yield (first sample's index, block). Small blocks are joined, but never across a gap."""
        recent = takewhile(lambda each: each[0] + each[1].shape[1] > start, reversed(self._blocks))
        parts: list[Samples] = []
        begin = end = start
        for first, whole in reversed([each for each in recent if each[0] < stop]):
            block, first = whole[:, max(start - first, 0) : stop - first], max(first, start)
            full = (end - begin) * len(block) > _JOINED_VALUES
            if parts and (first != end or first in self.gaps or full):
                yield begin, np.hstack(parts)
                parts = []
            begin, end = begin if parts else first, first + block.shape[1]
            parts.append(block)
        if parts:
            yield begin, np.hstack(parts)

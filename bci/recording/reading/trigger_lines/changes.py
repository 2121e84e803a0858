"""Where a line's value changes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bci.arrays import Floats, Indices

MOST_CHANGES = 200_000
"""A line that changes more often than this carries a signal, not codes."""
_HELD_S = 0.25


def are_held(lengths: Sequence[int], rate_hz: float) -> bool:
    """Whether codes of these lengths, in samples, last as long as their cues, or are pulses."""
    return bool(np.median(lengths) >= _HELD_S * rate_hz)


class Stretch(NamedTuple):
    code: int
    start: int
    length: int


@dataclass(frozen=True)
class Runs:
    """The line has `values[n]` from `starts[n]` until the next start, or until `stop`."""

    starts: Indices
    values: Floats
    stop: int

    @property
    def lengths(self) -> Indices:
        return np.diff(self.starts, append=self.stop)

    def recoded(self, values: NDArray[Any]) -> "Runs":
        """With other values. Neighbours that now agree become one run."""
        differs = np.diff(values, prepend=np.nan) != 0
        return Runs(self.starts[differs], values[differs].astype(np.float64), self.stop)

    def stretches(self) -> list[Stretch]:
        columns = self.values.astype(np.int64), self.starts, self.lengths
        return list(map(Stretch, *(column.tolist() for column in columns)))


class ChangeFinder:
    """Takes a line block by block, and gives up once it has changed too often."""

    def __init__(self, start: int) -> None:
        self._starts: list[Indices] = [np.empty(0, np.intp)]
        self._values: list[NDArray[Any]] = [np.empty(0)]
        self._count, self._sample, self._last = 0, start, None

    @property
    def gave_up(self) -> bool:
        return self._count > MOST_CHANGES

    def add(self, block: NDArray[Any]) -> None:
        if self.gave_up:
            return
        where = np.flatnonzero(np.append(block[0] != self._last, block[1:] != block[:-1]))
        self._count += len(where)
        self._starts.append(where[:MOST_CHANGES] + self._sample)
        self._values.append(block[where[:MOST_CHANGES]])
        self._sample, self._last = self._sample + len(block), block[-1]

    def runs(self) -> Runs:
        """Only the first ones, if it gave up."""
        return Runs(np.concatenate(self._starts), np.concatenate(self._values), self._sample)

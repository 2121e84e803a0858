"""When a trouble comes and goes."""

import math
from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from bci.simulator.ward.presets import Plan

_LENGTH_SPREAD = 0.3
_ONCE_WITHIN_S = (5.0, 15.0)


class Bout(NamedTuple):
    """One occurrence. Its end is infinite if it has none."""

    number: int
    start_s: float
    stop_s: float


class Schedule:
    """Bouts never overlap. They are drawn in order, so it does not matter when they are asked for.

    The pauses between `erratic` bouts are exponential, as between interictal spikes. Other pauses
    are 0.5 to 1.5 times their mean. Bouts that repeat and are `elastic` vary by ±30 % in length.
    """

    def __init__(
        self, plan: Plan, random: np.random.Generator, *, erratic: bool, elastic: bool
    ) -> None:
        self._random, self._erratic = random, erratic
        self._length_s = plan.for_s or math.inf
        self._spread = _LENGTH_SPREAD if elastic and plan.per_min else 0.0
        self._mean_pause_s = 60 / plan.per_min - self._length_s if plan.per_min else math.inf
        self._bouts: list[Bout] = []
        if plan.from_s is not None:
            self._next_s = plan.from_s
        elif plan.per_min:
            self._next_s = self._pause_s() / 2
        else:
            self._next_s = random.uniform(*_ONCE_WITHIN_S)

    def between(self, start_s: float, stop_s: float) -> list[Bout]:
        """The bouts that overlap this stretch."""
        while self._next_s < stop_s:
            end_s = self._next_s + self._length_s * (1 + self._spread * self._random.uniform(-1, 1))
            self._bouts.append(Bout(len(self._bouts), self._next_s, end_s))
            self._next_s = end_s + self._pause_s()
        first = bisect_right(self._bouts, start_s, key=lambda bout: bout.stop_s)
        return self._bouts[first : bisect_left(self._bouts, stop_s, key=lambda bout: bout.start_s)]

    def _pause_s(self) -> float:
        factor = self._random.exponential() if self._erratic else self._random.uniform(0.5, 1.5)
        return self._mean_pause_s * factor

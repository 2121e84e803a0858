"""The rate, the gaps and the times of a signal that has a timestamp for every sample.

A day of them is too much to read, so they are bisected: a stretch that lasts as long as its samples
should has no gap.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from bci.arrays import Floats
from bci.recording.reading.formats.containers.arrays import Traces
from bci.recording.reading.timestamps import JITTER_S, JumpFinder

_BLOCK = 2**14
_PROBES = 16


class StampedClock:
    def __init__(self, stamps_s: Traces) -> None:
        self._stamps_s, self._last = stamps_s, stamps_s.samples - 1
        if self._last < 1 or self._at(self._last) <= self._at(0):
            raise ValueError("its timestamps do not rise, so they give no rate")
        edges = np.unique(np.linspace(0, self._last, _PROBES + 1).astype(int)).tolist()
        steps_s = np.concatenate(
            [np.diff(self._read(a, min(b, a + _BLOCK) + 1)) for a, b in pairwise(edges)]
        )
        usual_s = steps_s[np.abs(steps_s - np.quantile(steps_s, 0.5, method="lower")) <= JITTER_S]
        if usual_s.mean() <= 0:
            raise ValueError("its timestamps do not rise evenly, so they give no rate")
        self.rate_hz = 1 / float(usual_s.mean())
        jumps = [jump for a, b in pairwise(edges) for jump in self._jumps(a, b)]
        self.gaps = [sample for sample, _, is_gap in jumps if is_gap]
        elapsed_s = self._at(self._last) - self._at(0) - sum(step_s for _, step_s, _ in jumps)
        doubt = (1 + len(jumps)) * float(np.ptp(usual_s)) / elapsed_s
        self.rate_hz = _roundest((self._last - len(jumps)) / elapsed_s, doubt)

    def samples_at(self, times_s: Floats) -> Floats:
        """The nearest samples, as whole numbers. A time in a gap gives the first sample after it,
        and one outside the signal a sample outside it."""
        first_s, last_s = self._at(0), self._at(self._last)
        samples: Floats = np.where(
            times_s < first_s,
            (times_s - first_s) * self.rate_hz,
            (times_s - last_s) * self.rate_hz + self._last,
        ).round()
        inside = (first_s <= times_s) & (times_s <= last_s)
        samples[inside] = self._search(times_s[inside] - 0.5 / self.rate_hz, 0, self._last)
        return samples

    def _search(self, times_s: Floats, low: int, high: int) -> Floats:
        if not len(times_s):
            return times_s
        if high - low <= _BLOCK:
            return np.asarray(low + np.searchsorted(self._read(low, high + 1), times_s), float)
        middle = (low + high) // 2
        early, samples = times_s <= self._at(middle), np.empty(len(times_s))
        samples[early] = self._search(times_s[early], low, middle)
        samples[~early] = self._search(times_s[~early], middle, high)
        return samples

    def _jumps(self, low: int, high: int) -> Iterator[tuple[int, float, bool]]:
        """The sample after each jump, the step that leads to it, and whether that is a gap."""
        if high - low <= _BLOCK:
            for jump in JumpFinder(self.rate_hz).find(self._read(low, high + 1), 0.0):
                yield low + jump.sample, jump.size_s + 1 / self.rate_hz, jump.is_gap
        elif abs(self._at(low) + (high - low) / self.rate_hz - self._at(high)) > JITTER_S / 4:
            yield from self._jumps(low, (low + high) // 2)
            yield from self._jumps((low + high) // 2, high)

    def _at(self, sample: int) -> float:
        return float(self._read(sample, sample + 1)[0])

    def _read(self, start: int, stop: int) -> Floats:
        stamps_s: Floats = self._stamps_s.read(start, stop)[0].astype(np.float64)
        if not np.isfinite(stamps_s).all():
            raise ValueError("some of its timestamps are not numbers")
        return stamps_s


def _roundest(rate_hz: float, doubt: float) -> float:
    """The rate with the fewest decimals that differs by no more than the fraction `doubt`."""
    rounded = (round(rate_hz, decimals) for decimals in range(7))
    allowed_hz = rate_hz * min(doubt + 1e-9, 1e-3)
    return next((each for each in rounded if abs(each - rate_hz) <= allowed_hz), rate_hz)

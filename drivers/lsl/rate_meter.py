"""Measuring the rate at which a stream really delivers."""

from collections import deque
from itertools import pairwise
from statistics import median

from bci.recording.reading.timestamps import RATE_TOLERANCE

_BIN_S = 0.5
_BINS = 20
_FEWEST_BINS = 5
_TELLING_LAG_S = 0.1


class RateMeter:
    """Measures by this machine's clock, since a sender may derive its stamps from its stated rate.

    Delivery can be late but never early, so only the least delayed arrival of each half second
    counts. The rate is the median slope between those, which a stall or a burst does not move.
    """

    def __init__(self, declared_hz: float, wrong_hz: float | None = None) -> None:
        """`wrong_hz` is a wrong rate measured earlier. It is kept until a new one is measured."""
        self._declared_hz = declared_hz
        self._samples = 0
        self._points: deque[tuple[float, int]] = deque(maxlen=_BINS)
        self._earliest: tuple[float, int] | None = None
        self._bin_ends_at = 0.0
        self.wrong_hz = wrong_hz
        """The measured rate, while it is more than 2 % off."""

    def add(self, samples: int, now_s: float) -> None:
        self._samples += samples
        point = now_s, self._samples
        if self._earliest is not None and now_s < self._bin_ends_at:
            self._earliest = min(self._earliest, point, key=self._lag_s)
            return
        if self._earliest is not None:
            self._points.append(self._earliest)
            self._judge()
        self._earliest, self._bin_ends_at = point, now_s + _BIN_S

    def _lag_s(self, point: tuple[float, int]) -> float:
        return point[0] - point[1] / self._declared_hz

    def _judge(self) -> None:
        if len(self._points) < _FEWEST_BINS:
            return
        slopes = [(n1 - n0) / (t1 - t0) for (t0, n0), (t1, n1) in pairwise(self._points) if t1 > t0]
        error = median(slopes) / self._declared_hz - 1
        lost_s = self._lag_s(self._points[-1]) - self._lag_s(self._points[0])
        # Jitter can tilt a few slopes, but it cannot build up a lag that agrees with them.
        telling = abs(lost_s) > _TELLING_LAG_S and lost_s * error < 0
        if abs(error) <= RATE_TOLERANCE:
            self.wrong_hz = None
        # The figure is part of the hold's reason, which should not change with every estimate.
        elif telling and abs(median(slopes) - (self.wrong_hz or 0)) > 0.01 * self._declared_hz:
            self.wrong_hz = median(slopes)

"""Noticing rhythmic activity on contacts that already fail to fit. This is no seizure detector."""

from collections.abc import Sequence

import numpy as np

from bci.arrays import Flags, Floats

CHECK_EVERY_S = 0.24
LASTING_S = 3.0
_OVER_AFTER_S = 2.0
_PERIODIC = 0.55
"""Two like spikes reach 0.5."""
_STILL_PERIODIC = 0.38
"""Enough to go on with an episode that has lasted, whose later spikes are less regular."""
_SLOWEST_HZ = 2.2
"""Chewing is slower than this."""
_DEVICES_FROM_HZ = 45.0
_STEADY_HZ = 1.0
_SURE_AFTER_CHECKS = 6


def periodicity(x: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """How nearly each row of `x` (rows, samples) repeats itself, from 0 to 1; and its peak in Hz.

    The first is the highest autocorrelation beyond the first lag at which it is negative. It is
    high for a train of spikes as well as for a sine.
    """
    length = x.shape[1]
    size = 1 << (2 * length).bit_length()
    power = np.abs(np.fft.rfft(x - x.mean(axis=1, keepdims=True), size)) ** 2
    lags = min(int(rate_hz / _SLOWEST_HZ), length // 3)
    products = np.fft.irfft(power)[:, :lags]
    correlation = products / np.maximum(products[:, :1], 1e-300)
    beyond = np.logical_or.accumulate(correlation < 0, axis=1)
    return (correlation * beyond).max(axis=1), power.argmax(axis=1) * rate_hz / size


class Rhythm:
    """Follows one episode at a time."""

    def __init__(self, contacts: int) -> None:
        self.contacts: Flags = np.zeros(contacts, dtype=bool)
        """Those that were rhythmic at the last check."""
        self.line_hz: float | None = None
        """The frequency of a fast rhythm that does not move, which comes from a device."""
        self.lasted_s = 0.0
        self._quiet_s = np.inf
        self._peaks_hz: list[float] = []

    @property
    def lasting(self) -> bool:
        return self.lasted_s >= LASTING_S

    @property
    def is_device(self) -> bool:
        """A line has kept its frequency for long enough to be sure."""
        return self.line_hz is not None and len(self._peaks_hz) >= _SURE_AFTER_CHECKS

    def check(self, suspects: Sequence[int], signals: Sequence[tuple[Floats, float]]) -> None:
        """`signals` are pairs of the suspects' (rows, samples), the worst first, and their rate."""
        self.contacts[:], self.line_hz = False, None
        fast_hz = None
        for x, rate_hz in signals:
            repeats, peaks_hz = periodicity(x, rate_hz)
            periodic = repeats > (_STILL_PERIODIC if self.lasting else _PERIODIC)
            if (fast := periodic & (peaks_hz > _DEVICES_FROM_HZ)).any():
                fast_hz = float(peaks_hz[fast][0])
            if fast_hz is not None and self._steady(fast_hz):
                periodic &= ~fast
                self.line_hz = fast_hz
            self.contacts[np.array(suspects)[periodic]] = True
        self._peaks_hz = [] if fast_hz is None else [*self._peaks_hz[-12:], fast_hz]

        self._quiet_s = 0.0 if self.contacts.any() else self._quiet_s + CHECK_EVERY_S
        if self._quiet_s > _OVER_AFTER_S or not (self.lasting or self._quiet_s < 1.0):
            self.lasted_s = 0.0
        elif self.contacts.any():
            self.lasted_s += CHECK_EVERY_S

    def _steady(self, peak_hz: float) -> bool:
        """The brain's fast rhythms glide. One that has not yet done so is not taken for one."""
        moved = [abs(peak_hz - earlier) > _STEADY_HZ for earlier in self._peaks_hz]
        return sum(moved) <= len(moved) / 3

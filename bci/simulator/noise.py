"""Endless coloured noise."""

import numpy as np
from scipy import signal

from bci.arrays import Floats


class ShapedNoise:
    """Independent rows of Gaussian noise through second-order `sections`, already in steady
    state."""

    def __init__(
        self, rows: int, sections: Floats, rate_hz: float, random: np.random.Generator
    ) -> None:
        self._rows = rows
        self._sections = sections
        self._random = random
        self._state = np.zeros((len(sections), rows, 2))
        self.take(round(rate_hz))

    def take(self, count: int) -> Floats:
        white = self._random.standard_normal((self._rows, count))
        shaped: Floats
        shaped, self._state = signal.sosfilt(self._sections, white, zi=self._state)
        return shaped


def unit_power(sections: Floats, rate_hz: float) -> Floats:
    """Scale a filter so that it turns unit white noise into noise of variance 1."""
    impulse = signal.sosfilt(sections, signal.unit_impulse(round(4 * rate_hz)))
    scaled = sections.copy()
    scaled[0, :3] /= np.linalg.norm(impulse)
    return scaled


def power_law(rate_hz: float) -> Floats:
    """Unit-variance noise whose power falls as about 1/f from 1 Hz, and as 1/f² from 15 Hz."""
    poles, zeros = (np.exp(-2 * np.pi * np.array(hz) / rate_hz) for hz in ([1.0, 15.0], [4.0]))
    return unit_power(signal.zpk2sos(zeros, poles, 1.0), rate_hz)


def rhythm(low_hz: float, high_hz: float, rate_hz: float) -> Floats:
    """Unit-variance noise in a narrow band: an oscillation that waxes and wanes."""
    return unit_power(
        signal.butter(2, [low_hz, high_hz], "bandpass", fs=rate_hz, output="sos"), rate_hz
    )

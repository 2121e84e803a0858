"""Burg's method as a textbook gives it, in extended precision: slow, and plainly right."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from bci.arrays import Floats


def textbook_band_power(
    x: Floats, rate_hz: float, band_hz: Sequence[float], order: int, demean: bool = True
) -> float:
    """What `bci.band_power` should give for one channel (samples,) and one band, in µV²/Hz."""
    forward = x.astype(np.longdouble)
    backward = forward = forward - (forward.mean() if demean else 0)
    residual, a = np.mean(forward**2), np.ones(1, dtype=np.longdouble)
    for _ in range(order):
        f, b = forward[1:], backward[:-1]
        k = 2 * np.sum(f * b) / np.sum(f**2 + b**2)
        forward, backward = f - k * b, b - k * f
        a = np.append(a, 0) - k * np.append(a, 0)[::-1]
        residual *= 1 - k**2
    low, high = band_hz
    cycles = (low + (high - low) * (np.arange(15, dtype=np.longdouble) + 0.5) / 15) / rate_hz
    turn = 8 * np.arctan(np.longdouble(1))
    response = np.exp(-1j * turn * np.outer(cycles, np.arange(order + 1))) @ a
    return float(np.mean(2 * residual / (rate_hz * np.abs(response) ** 2)))


def hard_signals(samples: int, rate_hz: float) -> dict[str, tuple[Floats, bool]]:
    """Inputs that defeat the shortcuts, each (channels, samples), and whether to take the mean
    off."""
    random = np.random.default_rng(0)
    noise = 50 * random.standard_normal((8, samples + 2000))
    low_passed = signal.sosfilt(signal.butter(4, 200, fs=rate_hz, output="sos"), noise)[:, 2000:]
    sine = 100 * np.sin(2 * np.pi * 137 * np.arange(samples) / rate_hz + random.random((8, 1)))
    # As an amplifier delivers them: rounded to float32.
    return {
        name: (values.astype(np.float32).astype(np.float64), demean)
        for name, values, demean in (
            ("low-passed at 200 Hz", low_passed, True),
            ("with a 50,000 µV offset", low_passed + 50_000, True),
            ("with the offset left in", low_passed + 50_000, False),
            ("a pure sine", sine, True),
        )
    }

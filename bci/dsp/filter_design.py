"""Design of the causal filters. Models store the result, so live runs never design anything."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import signal

from bci.arrays import Floats

NOTCH_WIDTH_HZ = 4.0
"""Wide enough for mains that wanders, and to ring for no more than about 0.1 s."""
_DEEP_HALF_WIDTH_HZ, _DEEP_HALF_WIDTH_SHARE = 2.0, 0.02
"""A harmonic lies further off than its fundamental, so it needs a wider notch."""
PASSBAND_SHARE = 0.8
"""The share of the decimated Nyquist frequency that the anti-alias filter lets through."""
USABLE_SHARE = 0.45
"""Of the sampling rate. Above it, the amplifier's own anti-alias filter sets in."""


def cleaning_sections(
    rate_hz: float,
    mains_hz: Sequence[float],
    decimation: int,
    deep_notches: bool = False,
    passed_hz: float | None = None,
) -> Floats:
    """Notches at the harmonics of each mains frequency, then the anti-alias filter.

    Returns second-order sections, (sections, 6), in SciPy's layout. Harmonics beyond the decimated
    rate are left to the anti-alias filter, a sixth-order Butterworth. With `passed_hz`, that filter
    passes no more, and is there even without decimation.

    A plain notch leaves 7 % of a hum that is 0.15 Hz off, and 22 % of its third harmonic. The
    `deep_notches` are second-order Butterworth band-stops, which leave under 1 % of either.
    """
    highest_hz = min(rate_hz / 2 - NOTCH_WIDTH_HZ / 2, rate_hz / decimation)
    harmonics_hz = {n * hz for hz in mains_hz for n in range(1, math.floor(highest_hz / hz) + 1)}
    sections: list[Floats] = []
    for hz in sorted(harmonics_hz):
        half_hz = _DEEP_HALF_WIDTH_HZ + _DEEP_HALF_WIDTH_SHARE * hz
        if deep_notches and hz + half_hz < min(rate_hz / 2, 0.7 * rate_hz / decimation):
            sections.extend(_band_stop(hz, half_hz, rate_hz))
        else:
            sections.append(np.concatenate(signal.iirnotch(hz, hz / NOTCH_WIDTH_HZ, fs=rate_hz)))
    passed = min(PASSBAND_SHARE / decimation, 2 * (passed_hz or rate_hz) / rate_hz)
    if decimation > 1 or (passed_hz and passed_hz <= USABLE_SHARE * rate_hz):
        sections.extend(signal.butter(6, passed, output="sos"))
    return np.array(sections).reshape(-1, 6)


def _band_stop(hz: float, half_width_hz: float, rate_hz: float) -> Floats:
    """The edges are placed on the bilinear transform's scale, so that the null is just at `hz`."""
    middle, upper = np.tan(np.pi * np.array([hz, hz + half_width_hz]) / rate_hz)
    edges_hz = np.arctan([middle**2 / upper, upper]) * rate_hz / np.pi
    return np.asarray(signal.butter(2, edges_hz, "bandstop", fs=rate_hz, output="sos"))

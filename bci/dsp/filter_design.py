"""Design of the causal filters. Models store the result, so live runs never design anything."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import signal

from bci.arrays import Floats

NOTCH_WIDTH_HZ = 4.0
"""Wide enough for mains that wanders, and to ring for no more than about 0.1 s."""
PASSBAND_SHARE = 0.8
"""The share of the decimated Nyquist frequency that the anti-alias filter lets through."""


def cleaning_sections(rate_hz: float, mains_hz: Sequence[float], decimation: int) -> Floats:
    """Notches at the harmonics of each mains frequency, then the anti-alias filter.

    Returns second-order sections, (sections, 6), in SciPy's layout. Harmonics beyond the decimated
    rate are left to the anti-alias filter, a sixth-order Butterworth.
    """
    highest_hz = min(rate_hz / 2 - NOTCH_WIDTH_HZ / 2, rate_hz / decimation)
    harmonics_hz = {n * hz for hz in mains_hz for n in range(1, math.floor(highest_hz / hz) + 1)}
    sections = [
        np.concatenate(signal.iirnotch(hz, hz / NOTCH_WIDTH_HZ, fs=rate_hz))
        for hz in sorted(harmonics_hz)
    ]
    if decimation > 1:
        sections.extend(signal.butter(6, PASSBAND_SHARE / decimation, output="sos"))
    return np.array(sections).reshape(-1, 6)

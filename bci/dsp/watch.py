"""Sample-by-sample checks of a live signal."""

import math

import numpy as np

from bci.arrays import Indices, Samples
from bci.dsp.jit import kernel

FLAT_S = 0.1
"""A channel that repeats one value for this long is disconnected, or saturated."""
_FLAT_SAMPLES_AT_LEAST = 16


class SignalWatch:
    """Finds the samples at which some channel is not a number, or has stopped changing."""

    def __init__(self, channels: int, rate_hz: float) -> None:
        self._flat_samples = max(round(FLAT_S * rate_hz), _FLAT_SAMPLES_AT_LEAST)
        self._previous = np.full(channels, np.nan, dtype=np.float32)
        self._repeats = np.zeros(channels, dtype=np.intp)

    def last_fault(self, frames: Samples, columns: Indices) -> tuple[int, int, str] | None:
        """The last bad sample in `frames` (samples, any): its index, its channel, and the fault."""
        index, channel = _scan(frames, columns, self._previous, self._repeats, self._flat_samples)
        if index < 0:
            return None
        finite = math.isfinite(frames[index, columns[channel]])
        return index, channel, "is flat or saturated" if finite else "is not a number"


@kernel
def _scan(
    frames: Samples, columns: Indices, previous: Samples, repeats: Indices, flat_samples: int
) -> tuple[int, int]:
    last_index = last_channel = -1
    for n in range(len(frames)):
        for channel in range(len(columns) - 1, -1, -1):
            value = frames[n, columns[channel]]
            repeats[channel] = repeats[channel] + 1 if value == previous[channel] else 0
            previous[channel] = value
            if repeats[channel] >= flat_samples or not math.isfinite(value):
                last_index, last_channel = n, channel
    return last_index, last_channel

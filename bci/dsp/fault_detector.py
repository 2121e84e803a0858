"""Sample-by-sample checks of a live signal."""

import math

import numpy as np

from bci.arrays import Floats, Indices, Samples
from bci.dsp.jit import kernel

FLAT_S = 0.1
"""A channel that stays at one value for this long is disconnected, or saturated."""
BASELINE_S = 0.25
"""A swing is the distance from a running mean with this time constant."""
FAULTS = ("", "is not a number", "is flat or saturated", "has a large artefact")
_NOT_A_NUMBER, _FLAT, _ARTEFACT = 1, 2, 3
_FLAT_SAMPLES_AT_LEAST = 16


class FaultDetector:
    """Finds the samples at which a channel is not a number, stands still, or goes too far.

    `limits_uv` is (3, channels): the largest swing, the largest step between two samples, and how
    far a channel may stray and still be standing still.
    """

    def __init__(self, limits_uv: Floats, rate_hz: float) -> None:
        channels = limits_uv.shape[1]
        self._limits_uv = np.ascontiguousarray(limits_uv)
        self._flat_samples = flat_samples(rate_hz)
        self._share = baseline_share(rate_hz)
        self._past = np.full((3, channels), np.nan)
        self._repeats = np.zeros(channels, dtype=np.intp)
        self.faults: Indices = np.zeros(channels, dtype=np.intp)
        """Each channel's latest fault since this was last zeroed, as an index into FAULTS."""

    def scan(self, frames: Samples, columns: Indices) -> int:
        """The index of the last bad sample in `frames` (samples, any), or −1."""
        return _scan(
            frames,
            columns,
            self._limits_uv,
            self._past,
            self._repeats,
            self.faults,
            self._flat_samples,
            self._share,
        )

    def forget(self) -> None:
        """The next sample does not continue the last, so a step between them is no artefact."""
        self._past[:] = np.nan


def flat_samples(rate_hz: float) -> int:
    return max(round(FLAT_S * rate_hz), _FLAT_SAMPLES_AT_LEAST)


def baseline_share(rate_hz: float) -> float:
    return -math.expm1(-1 / (BASELINE_S * rate_hz))


@kernel
def _scan(
    frames: Samples,
    columns: Indices,
    limits_uv: Floats,
    past: Floats,
    repeats: Indices,
    faults: Indices,
    flat_samples: int,
    share: float,
) -> int:
    previous, baseline, stood_at, last_bad = past[0], past[1], past[2], -1
    for n in range(len(frames)):
        for channel in range(len(columns)):
            value = float(frames[n, np.uintp(columns[channel])])
            step, swing = value - previous[channel], value - baseline[channel]
            still = abs(value - stood_at[channel]) <= limits_uv[2, channel]
            repeats[channel] = repeats[channel] + 1 if still else 0
            stood_at[channel] = stood_at[channel] if still else value
            previous[channel] = value
            baseline[channel] += share * swing
            # Written so that NaN fails it, and a good sample takes this one branch.
            calm = (abs(swing) <= limits_uv[0, channel]) & (abs(step) <= limits_uv[1, channel])
            if calm & (repeats[channel] < flat_samples):
                continue
            baseline[channel] = value
            if not math.isfinite(value):
                previous[channel] = baseline[channel] = np.nan
                faults[channel], last_bad = _NOT_A_NUMBER, n
            elif not math.isnan(step):
                faults[channel], last_bad = (_FLAT if calm else _ARTEFACT), n
    return last_bad

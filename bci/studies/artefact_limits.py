"""How far each channel may go before the live loop takes it for an artefact."""

from collections.abc import Sequence

import numpy as np
from scipy import signal

from bci.arrays import Floats
from bci.dsp.watch import baseline_share
from bci.recording.recording import Recording
from bci.studies.channel_check import excerpts

HEADROOM = 5.0
"""Leaves room for a gain that doubles and a patient who tries harder."""
_USUAL_SHARE = 0.9


def artefact_limits_uv(recordings: Sequence[Recording], names: Sequence[str]) -> Floats:
    """(2, channels): 5 times the largest swing, and step, that nine seconds in ten stay under."""
    peaks = []
    for recording in recordings:
        share = baseline_share(recording.rate_hz)
        by_channel = []
        for stretches in excerpts(recording, names)[1]:
            with np.errstate(invalid="ignore"):
                x = stretches - stretches.mean(axis=1, keepdims=True, dtype=np.float64)
                swings = x - signal.lfilter([0, share], [1, share - 1], x)
                by_channel.append(
                    [np.abs(each).max(axis=1, initial=0) for each in (swings, np.diff(x))]
                )
        peaks.append(np.array(by_channel))
    usual = np.nanquantile(np.concatenate(peaks, axis=2), _USUAL_SHARE, axis=2)
    return np.asarray(HEADROOM * np.maximum(usual.T, np.finfo(float).tiny))

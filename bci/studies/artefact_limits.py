"""Limits beyond which the live loop treats a channel as having an artefact, or as flat."""

from collections.abc import Sequence

import msgspec
import numpy as np
from scipy import signal

from bci.arrays import Floats
from bci.decoding.features import FeatureSet
from bci.dsp.fault_detector import FLAT_S, baseline_share
from bci.dsp.filter_design import cleaning_sections
from bci.dsp.spatial import common_average
from bci.recording.recording import Recording
from bci.studies.channel_check import excerpts

HEADROOM = 5.0
"""Leaves room for a gain that doubles and a patient who tries harder."""
_USUAL_SHARE = 0.9
_FLAT_SHARE = 0.1
_MOST_STRETCHES = 20


def with_limits(features: FeatureSet, recordings: Sequence[Recording]) -> FeatureSet:
    swings_uv, steps_uv = _artefact_limits_uv(recordings, features.channels).tolist()
    flat_uv = np.min([_flat_limits_uv(each, features) for each in recordings], axis=0)
    return msgspec.structs.replace(
        features, artefact_limits_uv=(swings_uv, steps_uv), flat_limits_uv=flat_uv.tolist()
    )


def _flat_limits_uv(recording: Recording, features: FeatureSet) -> Floats:
    """(channels,): a tenth of the range that the signal exceeds in 90 % of 100 ms stretches.

    Hum, and whatever else all channels share, may be gone another day, so it does not count.
    """
    stretches = excerpts(recording, features.channels)[1]
    stretches = stretches[:, np.isfinite(stretches).all(axis=(0, 2))][:, :_MOST_STRETCHES]
    if not stretches.size:
        return np.zeros(len(stretches))
    x = stretches - stretches[..., :1].astype(np.float64)
    if len(notches := cleaning_sections(recording.rate_hz, features.mains_hz, 1)[:8]):
        x = signal.sosfilt(notches, x)
    x = x[..., -max(round(FLAT_S * recording.rate_hz), 2) :]
    ranges_uv = np.minimum(
        *(np.ptp(y, axis=2) for y in (x, np.tensordot(common_average(len(x)), x, 1)))
    )
    return np.asarray(_FLAT_SHARE * np.quantile(ranges_uv, 1 - _USUAL_SHARE, axis=1))


def _artefact_limits_uv(recordings: Sequence[Recording], names: Sequence[str]) -> Floats:
    """(2, channels): 5 times the 90th percentile of each second's largest swing, and step."""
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

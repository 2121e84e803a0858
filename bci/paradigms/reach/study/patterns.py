"""Activation patterns (Haufe et al., 2014): what a decoder's outputs look like in the features."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci.arrays import Floats, Indices, Samples
from bci.paradigms.reach.study.decoder import Data, Decoder, is_moving

MOVEMENT, SPEED, VELOCITY = "movement", "speed", "velocity"
_STRONGEST_SHARE = 0.25


def activation_patterns(data: Data, rows: Indices, decoder: Decoder) -> tuple[Floats, Samples]:
    """A = Σx·W·Σs⁻¹, with Σs the covariance of what is decoded. Both are over all the `rows`.

    Returns two patterns. The switch's is (lags, features), and is zero except at each feature's own
    lag. That of the model of movement is (lags, features, 4).
    """
    switch, moving = decoder.switch, is_moving(data.kinematics[rows, 0], data.peak_speeds[rows])
    logits, lags = switch.logits(data, rows), data.lagged.lags
    own = (logits - logits.mean()) @ switch.inputs(data, rows) / len(rows) / moving.var()
    at = data.at[rows]
    outputs = data.lagged.times(at, decoder.moving.weights)
    covariance = data.lagged.transposed_times(at, outputs - outputs.mean(axis=0)) / len(at)
    patterns = covariance @ np.linalg.pinv(np.cov(data.kinematics[rows].T))
    return (lags[:, None] == switch.lags) * own, patterns.astype(np.float32)


@dataclass(frozen=True)
class Importance:
    """A summary of the strongest quarter of a pattern, averaged over the splits."""

    by_channel: Floats
    by_feature: Floats
    """Both scaled from 0 to 1 in each split."""
    by_lag: Floats
    """The share of the strongest channels and features that peak at each lag."""
    peak_lag: int
    """The index of the lag with the largest summed square."""
    magnitude: Floats
    """|mean pattern|, flat, for comparing the arms."""


def importances(splits: Sequence[tuple[Floats, Samples]], channels: int) -> dict[str, Importance]:
    switch, moving = (np.array(each, dtype=np.float32) for each in zip(*splits, strict=True))
    parts = {MOVEMENT: switch[..., None], SPEED: moving[..., :1], VELOCITY: moving[..., 1:]}
    return {name: _importance(each, channels) for name, each in parts.items()}


def _importance(patterns: Samples, channels: int) -> Importance:
    """`patterns` is (splits, lags, features, outputs)."""
    by_channel, by_feature, by_lag = list[Floats](), list[Floats](), []
    for size in map(np.abs, patterns):
        strongest = size * (
            size >= np.quantile(size[size > 0] if size.any() else size, 1 - _STRONGEST_SHARE)
        )
        sums = strongest.sum(axis=(0, 2)).reshape(channels, -1)
        for found, values in ((by_channel, sums.sum(axis=1)), (by_feature, sums.sum(axis=0))):
            found.append((values - values.min()) / (np.ptp(values) or 1))
        peaks = size.max(axis=0)
        lags = size.argmax(axis=0)[peaks >= np.quantile(peaks, 1 - _STRONGEST_SHARE)]
        by_lag.append(np.bincount(lags, minlength=len(size)) / len(lags))
    mean = patterns.mean(axis=0, dtype=np.float64)
    return Importance(
        np.mean(by_channel, axis=0),
        np.mean(by_feature, axis=0),
        np.mean(by_lag, axis=0),
        int(np.sum(mean**2, axis=(1, 2)).argmax()),
        np.abs(mean).ravel(),
    )

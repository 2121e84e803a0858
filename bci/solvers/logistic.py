"""Logistic regression with an elastic net, along a path of penalties."""

import numpy as np

from bci.arrays import Flags, Floats, Samples
from bci.dsp.jit import kernel

_TOLERANCE = 1e-6
_MOST_NEWTON_STEPS = 30
_MOST_SWEEPS = 200
_LEAST_CURVATURE = 1e-4


@kernel
def elastic_net_path(
    x: Samples, positive: Flags, training: Flags, penalties: Floats, l1_share: float
) -> Floats:
    """Minimise mean log-loss + λ·(l1_share·|w|₁ + (1 − l1_share)·|w|² / 2) on the training samples.

    `x` is contiguous (features, samples). The result is (penalties, features + 1): w, then the
    intercept. Each λ starts from the one before, so give them in falling order. Newton steps are
    solved by coordinate descent over the weights that are, or should become, other than zero.
    """
    features, count = x.shape
    path = np.zeros((len(penalties), features + 1))
    w, intercept = np.zeros(features), 0.0
    share = (training / training.sum()).astype(np.float32)
    logit = np.zeros(count, dtype=np.float32)
    for index, penalty in enumerate(penalties):
        l1, l2 = penalty * l1_share, penalty * (1 - l1_share)
        for _ in range(_MOST_NEWTON_STEPS):
            p = (1 / (1 + np.exp(-logit))).astype(np.float32)
            error = (share * (positive - p)).astype(np.float32)
            weight = (share * np.maximum(p * (1 - p), _LEAST_CURVATURE)).astype(np.float32)
            active = np.flatnonzero((w != 0) | (np.abs(x @ error) > l1))
            weighted = x[active] * weight
            curvature = np.array([weighted[k] @ x[active[k]] for k in range(len(active))])
            total, moved = weight.sum(), 0.0
            for _ in range(_MOST_SWEEPS):
                step = error.sum() / total
                intercept += step
                _add(error, weight, -step)
                largest = total * step**2
                for k, j in enumerate(active):
                    pull = x[j] @ error + curvature[k] * w[j]
                    step = np.sign(pull) * max(abs(pull) - l1, 0.0) / (curvature[k] + l2) - w[j]
                    if step != 0:
                        w[j] += step
                        _add(error, weighted[k], -step)
                        largest = max(largest, curvature[k] * step**2)
                moved = max(moved, largest)
                if largest < _TOLERANCE:
                    break
            logit = w.astype(np.float32) @ x + np.float32(intercept)
            if moved < _TOLERANCE:
                break
        path[index, :features], path[index, features] = w, intercept
    return path


@kernel
def _add(total: Samples, values: Samples, factor: float) -> None:
    single = np.float32(factor)
    for n in range(len(total)):
        total[n] += single * values[n]

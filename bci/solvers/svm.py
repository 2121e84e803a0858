"""Support vector machines on precomputed kernels, for searches that fit millions of small ones."""

import numpy as np
from numpy.typing import NDArray

from bci.arrays import Flags, Floats, Indices
from bci.dsp.jit import inlined, kernel

_TOLERANCE = 1e-3
_MOST_STEPS = 100_000
_ABOVE_ANY = 2.0**16
_INDEX_BITS = 2**16 - 1


@kernel
def solve(gram: Floats, low: Floats, high: Floats, beta: Floats, residual: Floats) -> float:
    """Maximise y·β − ½·βᵀKβ with Σβ = 0 and low ≤ β ≤ high, and return the bias b.

    `gram` is K, (n, n); the others are (n,). A sample of class y = +1 has the bounds (0, C), one of
    −1 has (−C, 0), and one that is left out (0, 0). `beta` must be feasible, and `residual` must be
    y − Kβ; both are updated in place, so that the decision value of any sample, left out or not, is
    y − residual + b. Pairs are chosen by their second-order gain, as in libsvm. K must be
    scaled so that decision values stay within ±65,536, and n be less than that.
    """
    count, top = len(beta), 0.0
    gains, diagonal = np.empty(count), np.diag(gram).copy()
    # Doubles that are not negative sort as their bits do, and a maximum of integers is vectorised.
    keys = gains.view(np.int64)
    for _ in range(_MOST_STEPS):
        for n in range(count):
            gains[n] = (_ABOVE_ANY + residual[n]) * (beta[n] < high[n])
        i = _largest(keys)
        top, row = residual[i] if gains[i] else -np.inf, gram[i]
        violated = 0
        for n in range(count):
            excess = max(top - residual[n], 0.0) * (beta[n] > low[n])
            violated += excess >= _TOLERANCE
            gains[n] = excess * excess / max(row[i] + diagonal[n] - 2 * row[n], 1e-12)
        if not violated:
            break
        j = _largest(keys)
        curvature = max(row[i] + diagonal[j] - 2 * row[j], 1e-12)
        _shift(gram, low, high, beta, residual, i, j, (top - residual[j]) / curvature)
    bottom = np.inf
    for n in range(count):
        bottom = min(bottom, residual[n] if beta[n] > low[n] else np.inf)
    # At the optimum b lies between these two, which meet if any sample is on the margin.
    if np.isfinite(top) and np.isfinite(bottom):
        return (top + bottom) / 2
    return top if np.isfinite(top) else bottom


@inlined
def _largest(keys: NDArray[np.int64]) -> int:
    """The index of the largest key. Near-ties are inexact: the index replaces the lowest bits."""
    best = 0
    for n in range(len(keys)):
        best = max(best, keys[n] & ~_INDEX_BITS | n)
    return best & _INDEX_BITS


@inlined
def _shift(
    gram: Floats,
    low: Floats,
    high: Floats,
    beta: Floats,
    residual: Floats,
    up: int,
    down: int,
    most: float,
) -> None:
    """Move as much as the bounds allow, up to `most`, from β[down] to β[up]."""
    above, below = high[up] - beta[up], beta[down] - low[down]
    step = min(most, above, below)
    beta[up] = high[up] if step == above else beta[up] + step
    beta[down] = low[down] if step == below else beta[down] - step
    for n in range(len(beta)):
        residual[n] -= step * (gram[up, n] - gram[down, n])


@kernel
def _leave_out(
    gram: Floats, low: Floats, high: Floats, beta: Floats, residual: Floats, sample: int
) -> None:
    """Hand a sample's β over to others, which leaves a feasible start near the new optimum."""
    for other in range(len(beta)):
        if other != sample and beta[sample] * beta[other] < 0:
            up, down = (other, sample) if beta[sample] > 0 else (sample, other)
            _shift(gram, low, high, beta, residual, up, down, min(-beta[up], beta[down]))
    low[sample] = high[sample] = beta[sample] = 0.0


@kernel
def leave_one_out(gram: Floats, labels: Indices, cost: float, most_errors: int) -> Indices:
    """Predict each sample's class with one-against-all machines trained without it, (n,).

    `labels` count from 0. It gives up after more than `most_errors`, leaving −1 for the rest.
    """
    count, classes = len(labels), labels.max() + 1
    # For each class: y, the bounds, β and the residual, of the machine that has every sample.
    full = np.zeros((classes, 5, count))
    for label in range(classes):
        own = full[label]
        for n in range(count):
            own[0, n] = own[4, n] = 1.0 if labels[n] == label else -1.0
            own[1, n], own[2, n] = min(own[0, n], 0.0) * cost, max(own[0, n], 0.0) * cost
        solve(gram, own[1], own[2], own[3], own[4])
    called, errors, work = np.full(count, -1), 0, np.empty((5, count))
    for sample in range(count):
        furthest = -np.inf
        for label in range(classes):
            work[:] = full[label]
            _leave_out(gram, work[1], work[2], work[3], work[4], sample)
            bias = solve(gram, work[1], work[2], work[3], work[4])
            value = work[0, sample] - work[4, sample] + bias
            if value > furthest:
                called[sample], furthest = label, value
        errors += called[sample] != labels[sample]
        if errors > most_errors:
            break
    return called


@kernel
def one_against_one(gram: Floats, labels: Indices, training: Flags, costs: Floats) -> Indices:
    """Every sample's class by a vote of machines for each pair of classes, (costs, n).

    Only the samples marked `training` are learned from. Each cost starts from the one before.
    """
    count, classes = len(labels), labels.max() + 1
    votes = np.zeros((len(costs), count, classes), dtype=np.intp)
    y, low, high = np.empty(count), np.empty(count), np.empty(count)
    for first in range(classes):
        for second in range(first + 1, classes):
            for n in range(count):
                y[n] = training[n] * (int(labels[n] == first) - int(labels[n] == second))
            beta, residual = np.zeros(count), y.copy()
            for index, cost in enumerate(costs):
                growth = cost / costs[max(index - 1, 0)]
                for n in range(count):
                    low[n], high[n] = min(y[n], 0.0) * cost, max(y[n], 0.0) * cost
                    beta[n] = min(max(beta[n] * growth, low[n]), high[n])
                    residual[n] = y[n] - (y[n] - residual[n]) * growth
                bias = solve(gram, low, high, beta, residual)
                for n in range(count):
                    votes[index, n, first if y[n] - residual[n] + bias > 0 else second] += 1
    return np.argmax(votes, axis=2)  # type: ignore[no-any-return]

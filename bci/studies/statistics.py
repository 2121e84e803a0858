"""Statistics that the studies share."""

import numpy as np
from scipy import special

from bci.arrays import Flags, Floats, Indices

PERMUTATIONS = 9999


def signed_r2(values: Floats, in_first: Flags) -> Floats:
    """r·|r|, where r is Pearson's correlation of each value with class membership.

    `values` is (trials, ...), and the result (...): positive where the first class is higher.
    """
    labels = in_first - in_first.mean()
    centred = values - values.mean(axis=0)
    scale = np.sqrt(np.sum(centred**2, axis=0) * np.sum(labels**2))
    r: Floats = np.tensordot(labels, centred, axes=1) / np.maximum(scale, 1e-300)
    return r * np.abs(r)


def balanced_accuracy(called_first: Floats, in_first: Flags) -> float:
    """`called_first` (trials,) is the share of each trial that was assigned to the first class."""
    return float(called_first[in_first].mean() + 1 - called_first[~in_first].mean()) / 2


def held_out_p_value(called_first: Floats, in_first: Flags, seed: int = 0) -> float:
    """p = (r + 1) / (n + 1) for `balanced_accuracy`, by permuting the labels of whole trials.

    The predictions stay as cross-validation made them. Each pair of trials then counts twice
    (either helps to predict the other), which can double the variance under the null hypothesis. So
    the permuted accuracies are spread by √2 about one half before they are compared.
    """
    weights = np.where(in_first, 0.5 / in_first.sum(), -0.5 / (~in_first).sum())
    random = np.random.default_rng(seed)
    null = np.array([random.permutation(weights) @ called_first for _ in range(PERMUTATIONS)])
    reached = np.sum(np.sqrt(2) * null >= weights @ called_first - 1e-12)
    return float(reached + 1) / (PERMUTATIONS + 1)


def correlation(first: Floats, second: Floats) -> Floats:
    """Pearson's r along the first axis; 0 where either does not vary."""
    a, b = first - first.mean(axis=0), second - second.mean(axis=0)
    scale = np.sqrt(np.sum(a**2, axis=0) * np.sum(b**2, axis=0))
    return np.asarray(np.sum(a * b, axis=0) / np.where(scale > 1e-20, scale, np.inf))


def t_test(first: Floats, second: Floats | None = None) -> tuple[Floats, Floats]:
    """t and the two-sided p along the first axis: Welch's test, or against 0 with no `second`.

    t = (m₁ − m₂) / √(s₁²/n₁ + s₂²/n₂). NaN values are left out; with too few, t is 0 and p is 1.
    """
    difference = variance = inverse_freedom = np.zeros(first.shape[1:])
    for sign, values in ((1, first), (-1, second)):
        if values is not None:
            count = np.isfinite(values).sum(axis=0)
            mean = mean_present(values)
            own = mean_present((values - mean) ** 2) / np.where(count > 1, count - 1, np.nan)
            difference, variance = difference + sign * mean, variance + own
            inverse_freedom = inverse_freedom + own**2 / np.maximum(count - 1, 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        t = np.where(variance > 0, difference / np.sqrt(variance), 0.0)
        p = np.where(variance > 0, 2 * special.stdtr(variance**2 / inverse_freedom, -abs(t)), 1.0)
    return t, p


def mean_present(values: Floats) -> Floats:
    """The mean along the first axis of what is not NaN; NaN, with no warning, if nothing is."""
    count = np.isfinite(values).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(count > 0, count, np.nan))


def binomial_p_value(accuracy: Floats | float, trials: int, chance: float) -> Floats:
    """The chance of at least ⌊accuracy·trials⌋ successes in `trials` guesses."""
    successes = np.floor(np.asarray(accuracy) * trials + 1e-9).astype(np.int64)
    return np.asarray(special.bdtrc(successes - 1, trials, chance))


def confusion(true: Indices, called: Indices, classes: int) -> Floats:
    """(true class, called class): each row's shares. `called` is (..., trials)."""
    counts = np.zeros((classes, classes))
    np.add.at(counts, (np.broadcast_to(true, called.shape), called), 1)
    return np.asarray(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1))

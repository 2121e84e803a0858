"""Statistics that the studies share."""

import numpy as np

from bci.arrays import Flags, Floats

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
    """From the share of each trial that was called the first class, (trials,)."""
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

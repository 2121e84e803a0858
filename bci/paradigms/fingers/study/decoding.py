"""Telling the fingers apart: half the trials choose a time window, and the other half test it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import ndimage

from bci.arrays import Flags, Floats, Indices
from bci.dsp.burg import Band
from bci.dsp.fourier import log_welch
from bci.paradigms.fingers.study.signals import BASELINE_S, HOP_S, SEGMENT_S, Welch, bins_of
from bci.progress_bar import Progress
from bci.solvers.svm import leave_one_out
from bci.studies.parallel import Workers, in_batches
from bci.studies.statistics import confusion

COST = 1.0
PERMUTATIONS = 100_000
_SMOOTHING_STEPS = (2.5, 0.5)
"""The Gaussian's σ over the sizes and over the offsets."""
_WHOLE_PERMUTATIONS = 1000
_ENOUGH_REACHED = 100
_MOST_FOLDS = 600_000
_BATCH = 250


def scaled(features: Floats) -> Floats:
    """(trials, channels), centred, and all divided by one factor so that the mean variance is 1."""
    centred = features - features.mean(axis=0)
    return np.asarray(centred / max(float(np.sqrt(np.mean(centred**2))), 1e-12))


def classify(features: Floats, labels: Indices) -> Indices:
    """Each trial's finger by a linear one-against-all SVM, leaving that trial out."""
    return leave_one_out(features @ features.T, labels, COST, len(labels))


def split_in_halves(labels: Indices, random: np.random.Generator) -> Flags:
    """Flag the half of each label's trials that chooses the window. An odd one goes to the test."""
    exploring = np.zeros(len(labels), dtype=bool)
    for label in np.unique(labels):
        own = random.permutation(np.flatnonzero(labels == label))
        exploring[own[: len(own) // 2]] = True
    return exploring


@dataclass(frozen=True)
class Sweep:
    sizes_s: Floats
    centres_s: Floats
    accuracy: Floats
    smoothed: Floats
    """Both (sizes, centres); NaN where a window leaves the epoch."""
    inside: Flags
    """The windows that lie within the trial. Only those can be chosen."""

    @property
    def window_s(self) -> Band:
        """The best window. A tie goes to the longest, whose estimate of power is the steadiest."""
        merit = np.where(self.inside, np.round(self.smoothed, 9), -1)[::-1]
        size, centre = np.unravel_index(np.argmax(merit), merit.shape)
        half_s, centre_s = float(self.sizes_s[::-1][size]) / 2, float(self.centres_s[centre])
        return centre_s - half_s, centre_s + half_s


def sweep_windows(
    welch: Welch,
    trials: Indices,
    labels: Indices,
    band_hz: Band,
    trial_s: float,
    progress: Progress,
) -> Sweep:
    sizes_s, centres_s = (
        np.arange(a, trial_s + 1e-9, b) for a, b in ((SEGMENT_S,) * 2, (0, HOP_S))
    )
    starts_s = centres_s - sizes_s[:, None] / 2
    firsts = np.round((starts_s + BASELINE_S) / HOP_S).astype(np.intp)
    features = np.full((*firsts.shape, len(trials), welch.epochs.signal.shape[1]), np.nan)
    for row, trial in enumerate(trials.tolist()):
        progress("Trying windows", row / len(trials) / 2)
        segments = welch.segments(trial, -BASELINE_S, trial_s + BASELINE_S)[..., bins_of(band_hz)]
        by_time = np.ascontiguousarray(segments.transpose(1, 0, 2))
        # Each size's sums are those of the size before, and two more segments.
        sums = by_time.copy()
        for size, first in enumerate(firsts):
            if size:
                sums = sums[:-2] + by_time[2 * size - 1 : -1] + by_time[2 * size :]
            fits, count = (first >= 0) & (first < len(sums)), 2 * size + 1
            features[size, fits, row] = log_welch(sums[first[fits]] / count, count).mean(axis=2)
    accuracy = np.full(firsts.shape, np.nan)
    for size, centre in np.argwhere(np.isfinite(features[..., 0, 0])):
        progress("Trying windows", (1 + size / len(sizes_s)) / 2)
        accuracy[size, centre] = np.mean(classify(scaled(features[size, centre]), labels) == labels)
    known = np.isfinite(accuracy)
    total, weight = (
        ndimage.gaussian_filter(each, _SMOOTHING_STEPS, mode="constant")
        for each in (np.nan_to_num(accuracy), known.astype(np.float64))
    )
    inside = (starts_s >= -1e-9) & (starts_s + sizes_s[:, None] <= trial_s + 1e-9)
    return Sweep(sizes_s, centres_s, accuracy, total / np.where(known, weight, np.nan), inside)


@dataclass(frozen=True)
class Test:
    accuracy: float
    confusion: Floats
    p_value: float
    permutations: int
    class_p_values: Floats
    chance_threshold: float
    """The accuracy that 95 % of the permutations do not exceed."""


def test_by_permutation(
    features: Floats,
    labels: Indices,
    permutations: int | None,
    seed: int,
    workers: Workers,
    progress: Progress,
) -> Test:
    """p = (r + 1) / (n + 1), where r of n relabellings are classified at least as well.

    A relabelling is abandoned once it has more errors than the true labels, which does not change
    r. Unless `permutations` is given, n is 100,000, with two exceptions: the test stops once r has
    reached 100 (Besag and Clifford, 1991), and n·(errors + 1) is kept under 600,000.
    """
    called, gram = classify(features, labels), features @ features.T
    errors, classes = int(np.sum(called != labels)), int(labels.max()) + 1
    most = permutations or min(PERMUTATIONS, _MOST_FOLDS // (errors + 1))
    work = partial(_relabelled, gram, labels, errors, seed)
    whole = np.vstack(workers.map(work, in_batches(min(most, _WHOLE_PERMUTATIONS), _BATCH)))
    reached = whole.sum(axis=1) >= len(labels) - errors
    while len(reached) < most and (permutations or reached.sum() < _ENOUGH_REACHED):
        progress("Permuting the labels", len(reached) / most)
        batches = in_batches(min(most, len(reached) + 40 * _BATCH), _BATCH, len(reached))
        right = np.vstack(workers.map(work, batches)).sum(axis=1)
        reached = np.append(reached, right >= len(labels) - errors)
    own_right = np.bincount(labels[called == labels], minlength=classes)
    return Test(
        accuracy=1 - errors / len(labels),
        confusion=confusion(labels, called, classes),
        p_value=float(reached.sum() + 1) / (len(reached) + 1),
        permutations=len(reached),
        class_p_values=(np.sum(whole >= own_right, axis=0) + 1) / (len(whole) + 1),
        chance_threshold=float(np.quantile(whole.sum(axis=1), 0.95, method="higher")) / len(labels),
    )


def _relabelled(gram: Floats, labels: Indices, errors: int, seed: int, numbers: range) -> Indices:
    """Count the trials classified correctly under each relabelling, (permutations, classes).

    The first thousand relabellings run to the end. Later ones stop after more than `errors` errors.
    """
    random = np.random.default_rng([seed, numbers.start])
    right = np.zeros((len(numbers), labels.max() + 1), dtype=np.intp)
    for row, number in enumerate(numbers):
        shuffled = random.permutation(labels)
        patience = len(labels) if number < _WHOLE_PERMUTATIONS else errors
        called = leave_one_out(gram, shuffled, COST, patience)
        right[row] = np.bincount(shuffled[called == shuffled], minlength=right.shape[1])
    return right


def accuracies(
    features: Floats,
    labels: Indices,
    subsets: Sequence[Indices],
    stage: str,
    workers: Workers,
    progress: Progress,
) -> Floats:
    """The leave-one-out accuracy with each subset of the channels."""
    batches = [subsets[each.start : each.stop] for each in in_batches(len(subsets), _BATCH)]
    done = workers.map(partial(_accuracies, features, labels), batches, stage, progress)
    return np.concatenate([np.empty(0), *done])


def _accuracies(features: Floats, labels: Indices, subsets: Sequence[Indices]) -> Floats:
    return np.array([np.mean(classify(features[:, each], labels) == labels) for each in subsets])

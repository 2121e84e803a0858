"""RBF machines under nested cross-validation, on single features and with forward selection."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from bci.arrays import Flags, Floats, Indices
from bci.dsp.jit import kernel
from bci.progress_bar import Progress
from bci.solvers.svm import one_against_one
from bci.studies.analysis.outcome import SIGNIFICANT
from bci.studies.parallel import Workers
from bci.studies.statistics import t_test

FOLDS = 5
COSTS = np.array([0.5, 4.0, 32.0])
GAMMAS = np.array([0.125, 0.5, 2.0])
"""Each γ is divided by the number of features, which are standardised."""
SHORTLIST = 24
_MOST_FEATURES = 10


class Problem(NamedTuple):
    values: Floats
    """(samples, features)"""
    classes: Indices
    trials: Indices
    """Each sample's trial. A trial's samples always fall into the same fold."""
    responses: Floats | None = None
    """(samples, features): the value in the grip minus that at rest, in the sample's trial.

    If given, it is used to make the shortlist.
    """


@dataclass(frozen=True)
class Search:
    called: Indices
    """(repeats, samples): predicted classes. Features, C and γ were chosen without the sample."""
    single: Floats
    """(features,): each feature's held-out accuracy alone; 0 if they were not all tried alone."""
    chosen: Floats
    """(features,): the share of the outer folds in which the feature was selected."""
    inner_accuracy: float
    """What the selection itself scored, which is optimistic."""


def search(
    problem: Problem,
    repeats: int,
    full: bool,
    seed: int,
    stage: str,
    workers: Workers,
    progress: Progress,
) -> Search:
    """Run the nested cross-validation. Unless `full`, each training fold shortlists 24 features.

    If the problem has `responses`, the shortlist holds the features that respond most to any grip.
    Otherwise it holds the best single features, and the first feature is still chosen among all.
    """
    jobs = []
    for repeat in range(repeats):
        fold_of = _folds(problem, np.ones(len(problem.classes), dtype=bool), [seed, repeat])
        jobs += [(fold_of == fold, [seed, repeat, fold + 1]) for fold in range(FOLDS)]
    done = workers.map(partial(_outer_fold, problem, full), jobs, stage, progress)
    called = np.zeros((repeats, len(problem.classes)), dtype=np.intp)
    right, chosen = np.zeros((2, problem.values.shape[1]))
    for index, ((testing, _), fold) in enumerate(zip(jobs, done, strict=True)):
        called[index // FOLDS, testing] = fold.called
        right += fold.single_right
        chosen[fold.features] += 1
    inner = float(np.mean([fold.inner_accuracy for fold in done]))
    return Search(called, right / called.size, chosen / len(jobs), inner)


class _Fold(NamedTuple):
    called: Indices
    single_right: Indices
    features: list[int]
    inner_accuracy: float


def _folds(problem: Problem, among: Flags, seed: list[int]) -> Indices:
    """Each sample's fold, or −1 outside `among`. Trials are dealt out class by class."""
    trials = np.random.default_rng(seed).permutation(np.unique(problem.trials[among]))
    kinds = [np.sum(2 ** problem.classes[problem.trials == trial]) for trial in trials]
    fold_of = np.full(problem.trials.max() + 1, -1)
    fold_of[trials[np.argsort(kinds, kind="stable")]] = np.arange(len(trials)) % FOLDS
    return fold_of[problem.trials]


def _outer_fold(problem: Problem, full: bool, job: tuple[Flags, list[int]]) -> _Fold:
    """Select features for one outer fold, until the best new one brings no significant gain."""
    testing, seed = job
    classes, training, inner = problem.classes, ~testing, _folds(problem, ~testing, seed)
    known = problem.values[training]
    x = np.ascontiguousarray(
        ((problem.values - known.mean(axis=0)) / (known.std(axis=0) + 1e-12)).T
    )
    # Accuracies on so few trials often tie. The distance between the classes then decides.
    between = np.var([x[:, training & (classes == c)].mean(axis=1) for c in set(classes)], axis=0)
    candidates, features = np.arange(len(x)), list[int]()
    distances, scores = np.zeros((len(classes),) * 2), np.zeros(FOLDS)
    called, single_right = np.empty(0, dtype=np.intp), np.zeros(len(x), dtype=np.intp)
    if problem.responses is not None and not full:
        candidates = np.argsort(-np.abs(t_test(problem.responses[training])[0]))[:SHORTLIST]
    while len(candidates) and len(features) < _MOST_FEATURES and scores.min() < 1:
        by_fold, calls = _try_each(distances, len(features) + 1, x[candidates], classes, inner)
        order = np.lexsort((-between[candidates], -np.round(by_fold.mean(axis=1), 9)))
        if not features and (full or problem.responses is None):
            single_right = np.sum(calls[:, testing] == classes[testing], axis=1)
        if features and not _is_better(by_fold[order[0]], scores):
            break
        features.append(best := int(candidates[order[0]]))
        scores, called = by_fold[order[0]], calls[order[0], testing]
        distances = distances + (x[best][:, None] - x[best]) ** 2
        candidates = candidates[order[1 : None if full else SHORTLIST]]
    return _Fold(called, single_right, features, float(scores.mean()))


def _is_better(new: Floats, old: Floats) -> bool:
    """A one-sided paired t-test over the inner folds."""
    gain = new - old
    t = gain.mean() / max(gain.std(ddof=1) / np.sqrt(len(gain)), 1e-12)
    return bool(special.stdtr(len(gain) - 1, -t) < SIGNIFICANT)


@kernel
def _try_each(
    distances: Floats, dimensions: int, candidates: Floats, classes: Indices, inner: Indices
) -> tuple[Floats, Indices]:
    """Try adding each of the `candidates` (candidates, samples) to the features chosen so far.

    `distances` holds the squared distances d² over those features, and the kernel is
    exp(−γ·d² / dimensions). For each candidate, returns the inner folds' accuracies at the best C
    and γ, and every sample's predicted class after training with those on all inner folds. A tie
    goes to the smoothest machine.
    """
    count = len(classes)
    by_fold = np.zeros((len(candidates), FOLDS))
    calls = np.zeros((len(candidates), count), dtype=np.intp)
    grams = np.empty((len(GAMMAS), count, count))
    for row, x in enumerate(candidates):
        for i in range(count):
            for j in range(i + 1):
                apart = (distances[i, j] + (x[i] - x[j]) ** 2) / dimensions
                for width, gamma in enumerate(GAMMAS):
                    grams[width, i, j] = grams[width, j, i] = np.exp(-gamma * apart)
        scores = np.zeros((len(GAMMAS), len(COSTS), FOLDS))
        for fold in range(FOLDS):
            held, training = inner == fold, (inner >= 0) & (inner != fold)
            for width in range(len(GAMMAS)):
                right = (one_against_one(grams[width], classes, training, COSTS) == classes) & held
                scores[width, :, fold] = right.sum(axis=1) / max(held.sum(), 1)
        width, cost = divmod(int(np.argmax(scores.sum(axis=2))), len(COSTS))
        by_fold[row] = scores[width, cost]
        calls[row] = one_against_one(grams[width], classes, inner >= 0, COSTS[: cost + 1])[-1]
    return by_fold, calls

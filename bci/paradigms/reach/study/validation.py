"""The decoder on held-out trials, beside its two surrogates."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

from bci.arrays import Floats, Indices, Samples
from bci.paradigms.reach.study.decoder import (
    Data,
    Decoder,
    Regression,
    at_speed,
    fit_decoder,
    fit_regression,
    is_moving,
    narrowed,
    switched,
)
from bci.paradigms.reach.study.patterns import activation_patterns
from bci.progress_bar import Progress
from bci.studies.parallel import Workers
from bci.studies.statistics import PERMUTATIONS, correlation

MEASURES = ("speed", "vx", "vy", "vz", "targets_hit")
TEMPORAL, FEATURE = "temporal", "feature"
PARTS = 8
_SHUFFLES = 100


@dataclass(frozen=True)
class Scores:
    """How one split's model did on one condition's held-out trials, in the order of MEASURES."""

    rows: Indices
    predicted: Floats
    logits: Floats
    real: Floats
    surrogates: dict[str, Floats]
    """Each (draws, measures)."""


@dataclass(frozen=True)
class Split:
    scores: dict[str, Scores]
    """The scores for each tested condition, by its name."""
    patterns: tuple[Floats, Samples] | None


def held_out(data: Data, seed: int, repeat: int) -> Indices:
    """A random eighth of the trials. Each run of eight repeats tests every trial once.

    The targets are spread evenly over the splits. A target that was scarce in training would be
    predicted less often, and noise would then score below chance.
    """
    octants = (travelled(data, np.arange(len(data.at)), data.kinematics) > 0) @ (1, 2, 4)
    order = np.random.default_rng([seed, repeat // PARTS]).permutation(data.trials)
    order = order[np.argsort(octants[order], kind="stable")]
    return np.flatnonzero(np.isin(data.trial_of, order[repeat % PARTS :: PARTS]))


def validate(
    name: str,
    tested: Mapping[str, Data],
    gram: Samples | None,
    repeats: int,
    seed: int,
    channels: int | None,
    workers: Workers,
    progress: Progress,
) -> list[Split]:
    """Train on the condition `name`, and test on each of `tested`, `repeats` times.

    If the number of `channels` is given, surrogates and patterns are computed too. If `gram` is
    None, the live decoder is validated, which chooses its features in each split.
    """
    work = partial(_split, name, tested, gram, seed, channels)
    stage = "Decoding" if channels else "Decoding causally"
    return workers.map(work, range(repeats), stage, progress)


def _split(
    name: str,
    tested: Mapping[str, Data],
    gram: Samples | None,
    seed: int,
    channels: int | None,
    repeat: int,
) -> Split:
    data, random = tested[name], np.random.default_rng([seed, repeat, 1])
    rows = np.setdiff1d(np.arange(len(data.at)), held_out(data, seed, repeat))
    # One thread gives the same sums wherever a job runs.
    with threadpool_limits(1):
        if gram is None:
            data = narrowed(data, rows)[0]
            tested, gram = {name: data}, data.lagged.gram(data.at)
        decoder = fit_decoder(data, gram, rows, random)
        shifted = _temporal_surrogate(data, gram, rows, decoder, random) if channels else None
        scores = {
            other: _test(each, held_out(each, seed, repeat), decoder, shifted, channels, random)
            for other, each in tested.items()
        }
        return Split(scores, activation_patterns(data, rows, decoder) if channels else None)


def _temporal_surrogate(
    data: Data, gram: Samples, rows: Indices, real: Decoder, random: np.random.Generator
) -> Decoder:
    """Train on mismatched kinematics: the trials are shuffled, and each is rotated in time."""
    trials = [
        rows[data.trial_of[rows] == each]
        for each in random.permutation(np.unique(data.trial_of[rows]))
    ]
    borrowed = np.concatenate([np.roll(own, random.integers(len(own))) for own in trials])
    targets = data.kinematics[borrowed]
    moving = is_moving(targets[:, 0], data.peak_speeds[borrowed])
    resting_fit, moving_fit = (
        fit_regression(data, gram, rows[own], targets[own], like.components)
        for own, like in ((~moving, real.resting), (moving, real.moving))
    )
    return Decoder(real.switch, resting_fit, moving_fit)


def _test(
    data: Data,
    rows: Indices,
    decoder: Decoder,
    shifted: Decoder | None,
    channels: int | None,
    random: np.random.Generator,
) -> Scores:
    """As in the paper, the surrogates keep the real switch, and the real speed for the velocity."""
    logits, x = decoder.switch.logits(data, rows), data.lagged.rows(data.at[rows])
    features = x.shape[2]

    def outputs(model: Decoder, orders: Indices) -> Floats:
        """(orders, rows, 4): the outputs with the features' weights permuted by each order."""

        def of(part: Regression) -> Floats:
            weights = part.weights.astype(np.float32)[:, orders.T].reshape(x[0].size, -1)
            values = (x.reshape(len(x), -1) @ weights).reshape(len(x), len(orders), -1)
            return np.asarray(values.transpose(1, 0, 2) + part.intercept)

        return switched(logits > 0, of(model.resting), of(model.moving))

    def scored(each: Floats) -> Floats:
        return np.array([score(data, rows, at_speed(one, real[:, 0])) for one in each])

    unchanged = np.arange(features)[None]
    real, surrogates = outputs(decoder, unchanged)[0], {}
    if shifted and channels:
        kinds = features // channels
        orders = [
            (kinds * random.permutation(channels)[:, None] + random.permutation(kinds)).ravel()
            for _ in range(_SHUFFLES)
        ]
        surrogates[TEMPORAL] = scored(outputs(shifted, unchanged))
        surrogates[FEATURE] = scored(outputs(decoder, np.array(orders)))
    return Scores(rows, at_speed(real, real[:, 0]), logits, scored(real[None])[0], surrogates)


def travelled(data: Data, rows: Indices, kinematics: Floats) -> Floats:
    """(trials among the rows, 3): each one's summed velocity, which points to where it ends."""
    firsts = np.flatnonzero(np.diff(data.trial_of[rows], prepend=-1))
    return np.add.reduceat(kinematics[:, 1:], firsts)


def score(data: Data, rows: Indices, predicted: Floats) -> Floats:
    """Pearson's r for each output, and the share of the trials that end in the right octant."""
    actual = data.kinematics[rows]
    same = np.sign(travelled(data, rows, predicted)) == np.sign(travelled(data, rows, actual))
    return np.append(correlation(actual, predicted), same.all(axis=1).mean())


def rank_sum_p_values(scores: list[Scores], surrogate: str) -> Floats:
    """Two-sided p-values, one for each measure. The splits overlap, so these are far too small."""
    real = np.array([each.real for each in scores])
    chance = np.vstack([each.surrogates[surrogate] for each in scores])
    return np.asarray(stats.ranksums(real, chance).pvalue)


def trial_p_value(data: Data, scores: list[Scores], seed: int) -> float:
    """p = (r + 1) / (n + 1) for the mean cosine between predicted and real direction.

    Each trial counts once, with the sum of its held-out predictions, and whole trials are permuted.
    As in screening, the permuted values are spread by √2, since trials help to predict each other.
    """
    predicted = np.zeros((data.trials, 3))
    for each in scores:
        predicted[np.unique(data.trial_of[each.rows])] += travelled(data, each.rows, each.predicted)
    actual, tested = (
        travelled(data, np.arange(len(data.at)), data.kinematics),
        predicted.any(axis=1),
    )
    if tested.sum() < 2:
        return 1.0
    ours, theirs = (
        each[tested] / np.linalg.norm(each[tested], axis=1, keepdims=True)
        for each in (predicted, actual)
    )
    cosines, random = (ours - ours.mean(axis=0)) @ theirs.T, np.random.default_rng(seed)
    order = random.permuted(np.tile(np.arange(len(ours)), (PERMUTATIONS, 1)), axis=1)
    null = np.sqrt(2) * cosines[np.arange(len(ours)), order].sum(axis=1)
    return float(np.sum(null >= np.trace(cosines) - 1e-12) + 1) / (PERMUTATIONS + 1)

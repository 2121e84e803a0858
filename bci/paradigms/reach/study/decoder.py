"""The hierarchical decoder: a logistic switch between two PLS models."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from bci.arrays import Flags, Floats, Indices, Samples
from bci.paradigms.reach.study.lagged import Lagged
from bci.paradigms.reach.task import rescaled_velocity
from bci.solvers.logistic import elastic_net_path
from bci.solvers.pls import fit_pls
from bci.studies.analysis.onsets import ONSET_SHARE

INNER_FOLDS = 7
MOST_COMPONENTS = 12
_LIVE_LAGS = np.arange(-6, 1)
_SPEED_FEATURES, _VELOCITY_FEATURES = 16, 48
_L1_SHARES = (0.75, 0.25)
_PENALTIES = np.array([0.7, 0.3, 0.1, 0.03, 0.01])
"""As shares of the penalty at which the first weight leaves zero."""


@dataclass(frozen=True)
class Data:
    """The scored frames of one condition, trial after trial."""

    lagged: Lagged
    switch_lags: Indices
    """The candidate lags. The switch chooses one of them for each feature."""
    at: Indices
    """(rows,): the index of each row's frame."""
    trial_of: Indices
    kinematics: Floats
    """(rows, 4) in m/s: the speed and the velocity."""
    peak_speeds: Floats
    """(rows,): the peak speed of each row's trial."""

    @property
    def trials(self) -> int:
        return int(self.trial_of[-1]) + 1


@dataclass(frozen=True)
class Switch:
    """The hand moves where weights · (each feature at its lag) + intercept > 0."""

    lags: Indices
    weights: Floats
    intercept: float

    def inputs(self, data: Data, rows: Indices) -> Samples:
        frames = data.at[rows, None] + self.lags
        return np.asarray(data.lagged.frames[frames, np.arange(len(self.lags))])

    def logits(self, data: Data, rows: Indices) -> Floats:
        return np.asarray(self.inputs(data, rows) @ self.weights + self.intercept)


@dataclass(frozen=True)
class Regression:
    weights: Floats
    """(lags, features, 4)"""
    intercept: Floats
    components: int


@dataclass(frozen=True)
class Decoder:
    switch: Switch
    resting: Regression
    moving: Regression


def is_moving(speed: Floats, peak_speeds: Floats) -> Flags:
    return speed > ONSET_SHARE * peak_speeds


def narrowed(data: Data, rows: Indices) -> tuple[Data, Indices]:
    """Reduce the data for the live decoder to the last 300 ms of the features tuned in `rows`.

    In feedback a movement lasts as long as it needs to, so the timing of a practised reach, which
    longer lags would learn, no longer holds. Also returns the indices of the features kept.
    """
    now = Lagged(data.lagged.frames, np.zeros(1, dtype=np.intp))
    speed, *velocity = (
        now.correlation(data.at[rows], each)[0] ** 2 for each in data.kinematics[rows].T
    )
    best_for = (
        np.argsort(-speed)[:_SPEED_FEATURES],
        np.argsort(-np.sum(velocity, axis=0))[:_VELOCITY_FEATURES],
    )
    kept = np.union1d(*best_for)
    return replace(data, lagged=Lagged(data.lagged.frames[:, kept], _LIVE_LAGS)), kept


def fit_decoder(data: Data, gram: Samples, rows: Indices, random: np.random.Generator) -> Decoder:
    """Fit on `rows`. Penalties and components are chosen by seven folds of whole trials."""
    fold_of = np.zeros(data.trials, dtype=np.intp)
    trials = random.permutation(np.unique(data.trial_of[rows]))
    fold_of[trials] = np.arange(len(trials)) % INNER_FOLDS
    folds, targets = fold_of[data.trial_of[rows]], data.kinematics[rows]
    moving = is_moving(targets[:, 0], data.peak_speeds[rows])
    resting_fit, moving_fit = (
        fit_regression(data, gram, rows[own], targets[own], folds[own]) for own in (~moving, moving)
    )
    return Decoder(_fit_switch(data, rows, moving, folds), resting_fit, moving_fit)


def fit_regression(
    data: Data, gram: Samples, rows: Indices, targets: Floats, choice: Indices | int
) -> Regression:
    """`choice` is each row's inner fold, or else the number of components."""
    training = np.ones((1, len(rows)), dtype=bool)
    if not isinstance(choice, int):
        training = np.vstack([training, choice != np.arange(INNER_FOLDS)[:, None]])
    components = choice if isinstance(choice, int) else MOST_COMPONENTS
    fits = fit_pls(gram.take(rows, 0).take(rows, 1), targets, training, components)
    if len(training) > 1:
        errors = sum(
            np.sum((fits.predictions(fit) - targets)[:, ~training[fit]] ** 2, axis=(1, 2))
            for fit in range(1, len(training))
        )
        components = int(np.argmin(errors)) + 1
    weights = data.lagged.transposed_times(data.at[rows], fits.dual_weights(0, components))
    intercept = np.mean(targets - data.lagged.times(data.at[rows], weights), axis=0)
    return Regression(weights, intercept, components)


def _fit_switch(data: Data, rows: Indices, moving: Flags, folds: Indices) -> Switch:
    candidates = Lagged(data.lagged.frames, data.switch_lags)
    r = candidates.correlation(data.at[rows], data.kinematics[rows, 0])
    lags = data.switch_lags[np.abs(r).argmax(axis=0)]
    inputs = Switch(lags, np.empty(0), 0.0).inputs(data, rows)
    mean = inputs.mean(axis=0)
    x = np.ascontiguousarray((inputs - mean).T)
    first_penalty = float(np.abs(x @ (moving - moving.mean())).max()) / len(rows)

    def path(training: Flags, l1_share: float, steps: int = len(_PENALTIES)) -> Floats:
        penalties = first_penalty / l1_share * _PENALTIES[:steps]
        return elastic_net_path(x, moving, training, penalties, l1_share)

    losses = np.zeros((len(_L1_SHARES), len(_PENALTIES)))
    for (row, l1_share), fold in product(enumerate(_L1_SHARES), range(INNER_FOLDS)):
        fits, held = path(folds != fold, l1_share), folds == fold
        logits = fits[:, :-1] @ x[:, held] + fits[:, -1:]
        losses[row] += np.logaddexp(0, np.where(moving[held], -logits, logits)).sum(axis=1)
    row, step = divmod(int(np.argmin(losses)), len(_PENALTIES))
    *weights, intercept = path(folds >= 0, _L1_SHARES[row], step + 1)[-1]
    return Switch(lags, np.array(weights), float(intercept - mean @ weights))


def switched(moving: Flags, at_rest: Floats, in_movement: Floats) -> Floats:
    """Take each row's output from the resting or the moving model; both are (..., rows, 4)."""
    return np.where(moving[:, None], in_movement, at_rest)


def at_speed(outputs: Floats, speed: Floats) -> Floats:
    """`outputs` (..., rows, 4), with the velocity rescaled to `speed` (rows,)."""
    velocity = rescaled_velocity(outputs[..., 1:], speed[:, None])
    return np.concatenate([outputs[..., :1], velocity], axis=-1)

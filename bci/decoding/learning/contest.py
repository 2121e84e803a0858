"""New weights against the present ones, on trials that they were not fitted to."""

from collections import deque
from typing import NamedTuple

import numpy as np

from bci.arrays import Flags, Floats
from bci.decoding.adaptation import Calibration, margin_for
from bci.decoding.learning.columns import Columns
from bci.decoding.learning.contender import Contender
from bci.decoding.learning.trials import MOST_TRIALS, Trial, recency

_SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)
"""Of the contender, in a mixture with the weights that the run began with."""
_AS_GOOD = 0.98
_FEWEST_TRIALS = 3
_HALF_LIFE_TRIALS = 7.0
_LEAST_SEPARATION = 0.8
_SURE = 4.0
"""The response must lie this many standard errors above none. It is tested after every trial, for
hours, so that chance must have very little room."""
_LEAST_SCATTER = 0.6
"""Between trials, in deviations of rest: what the scatter of windows alone would give."""
_LATELY, _STILL_THERE = 3, 0.4
_LEAST_GAIN, _GAIN_ERRORS = 0.01, 1.0
_WILD_DEVIATIONS = 8.0


class Round(NamedTuple):
    """One trial's windows."""

    outputs: Floats
    """(windows, 2): of the first weights and of the contender, above their level of rest."""
    present: Floats
    """(windows,): the scores of the weights that are in force."""
    moving: Flags


class Win(NamedTuple):
    weights: Floats
    """(columns,)"""
    share: float
    separation: float
    calibration: Calibration
    accuracy: float
    accuracy_before: float


class Contest:
    """Each trial is scored by the contender that was fitted to the trials before it."""

    def __init__(self, columns: Columns, calibration: Calibration) -> None:
        self._columns, self._least_deviations = columns, calibration.least_deviations
        self._first = columns.weights / calibration.rest_sd
        self._rounds: deque[Round] = deque(maxlen=MOST_TRIALS)
        self._scores: list[Floats] = []
        """The last winner's, in each round."""

    def enter(self, contender: Contender, trial: Trial) -> None:
        columns = self._columns
        values = np.vstack([each.values[:, : columns.count] for each in trial])
        reach = _WILD_DEVIATIONS * np.sqrt(columns.variance) + 2 * np.abs(contender.response)
        changes = np.clip(np.nan_to_num(values - contender.level), -reach, reach)
        self._rounds.append(
            Round(
                changes @ np.column_stack([self._first, contender.weights]),
                np.append(trial.move.scores, trial.rest.scores),
                np.arange(len(values)) < len(trial.move.scores),
            )
        )

    def withdraw(self) -> None:
        """Take back the last trial."""
        self._rounds.pop()

    def winner(self, contender: Contender, level: Floats) -> Win | None:
        """The best mixture, if it shows a response beyond doubt and beats the present weights."""
        if len(self._rounds) < _FEWEST_TRIALS:
            return None
        tally = _Tally(self._rounds)
        outputs = np.vstack([each.outputs for each in self._rounds])
        mixtures = [outputs @ [1 - share, share] for share in _SHARES]
        separations = np.array([tally.separation(each) for each in mixtures])
        if separations.max() < _LEAST_SEPARATION:
            return None
        best = int(np.argmax(separations >= _AS_GOOD * separations.max()))
        output, share = mixtures[best], _SHARES[best]
        (move, move_sd), (rest, rest_sd) = tally.moments(output)
        effects = tally.by_trial(np.where(tally.moving, output, -output)) * 2 / rest_sd
        mean, error = tally.mean_and_error(effects, _LEAST_SCATTER)
        if mean < _SURE * error or effects[-_LATELY:].mean() < _STILL_THERE * mean:
            return None

        margin = max(
            margin_for(move - rest, rest_sd, move_sd), (self._least_deviations or 0) * rest_sd
        )
        scores = (output - rest) / margin - 1
        present = np.concatenate([each.present for each in self._rounds])
        gain, error = tally.mean_and_error(tally.credit(scores) - tally.credit(present), 0.0)
        if gain < max(_LEAST_GAIN, _GAIN_ERRORS * error):
            return None
        weights = (1 - share) * self._first + share * contender.weights
        # Weights put the rest that they were fitted to lower than they will put any other.
        base = float(weights @ level) + share * max(tally.moments(outputs[:, 1])[1][0], 0.0)
        calibration = Calibration(
            rest_mean=base,
            rest_sd=rest_sd,
            move_mean=base + move - rest,
            move_sd=move_sd,
            threshold=base + margin,
            least_deviations=self._least_deviations,
        )
        self._scores = np.split(scores, tally.starts[1:])
        return Win(
            weights,
            share,
            float(separations[best]),
            calibration,
            tally.accuracy(scores),
            tally.accuracy(present),
        )

    def crown(self) -> None:
        """The last winner is now in force, so it is the one to beat, on the earlier trials too."""
        for each, scores in zip(self._rounds, self._scores, strict=True):
            each.present[:] = scores


class _Tally:
    """Statistics of a value for each window. Both classes weigh the same, and newer trials more."""

    def __init__(self, rounds: deque[Round]) -> None:
        self.moving = np.concatenate([each.moving for each in rounds])
        lengths = [len(each.moving) for each in rounds]
        self.starts = np.cumsum([0, *lengths[:-1]])
        self._of_trial = recency(len(rounds), _HALF_LIFE_TRIALS)
        self._of_trial /= self._of_trial.sum()
        self._within = np.concatenate(
            [0.5 / np.where(r.moving, r.moving.sum(), (~r.moving).sum()) for r in rounds]
        )
        self._weights = self._within * np.repeat(self._of_trial, lengths)

    def moments(self, values: Floats) -> list[tuple[float, float]]:
        """The mean and the deviation in movement, and then at rest."""
        found = []
        for weights in (2 * self._weights * self.moving, 2 * self._weights * ~self.moving):
            mean = float(weights @ values)
            found.append((mean, float(np.sqrt(weights @ (values - mean) ** 2)) + 1e-6))
        return found

    def separation(self, values: Floats) -> float:
        """d′ = (μ_move − μ_rest) / √((σ²_move + σ²_rest) / 2)"""
        (move, move_sd), (rest, rest_sd) = self.moments(values)
        return float((move - rest) / np.sqrt((move_sd**2 + rest_sd**2) / 2))

    def by_trial(self, values: Floats) -> Floats:
        return np.add.reduceat(self._within * values, self.starts)

    def credit(self, scores: Floats) -> Floats:
        """(trials,): an accuracy in which a window earns more, the further it is on the right side.

        It earns (1 + tanh(distance / deviation of rest)) / 2.
        """
        _, (_, rest_sd) = self.moments(scores)
        return self.by_trial((1 + np.tanh(np.where(self.moving, scores, -scores) / rest_sd)) / 2)

    def accuracy(self, scores: Floats) -> float:
        return float(self._weights @ ((scores > 0) == self.moving))

    def mean_and_error(self, by_trial: Floats, least_scatter: float) -> tuple[float, float]:
        mean, share = float(self._of_trial @ by_trial), float(self._of_trial @ self._of_trial)
        scatter = np.sqrt(self._of_trial @ (by_trial - mean) ** 2 / (1 - share))
        return mean, float(max(scatter, least_scatter) * np.sqrt(share))

"""Pooling the trials of several days: each day's own level, and how much each day counts."""

from collections.abc import Sequence

import numpy as np

from bci.arrays import Flags, Floats, Indices
from bci.studies.screening.trials import Trial

_KEPT_EACH_DAY = 0.7
"""A trial counts this much of one from the next day of recording, if the response is the same."""
_FEWEST_JUDGED = 8
_ALIKE = 1 / 3
_COMPARED_FEATURES = 24
_FEWEST_TO_COMPARE = 2


class Pool:
    """`power` is (windows, …) and `trial_of` (windows,). Each `chosen` is (trials,), and marks
    those whose labels may be used."""

    def __init__(self, trials: Sequence[Trial], trial_of: Indices, power: Floats) -> None:
        self._trial_of = trial_of
        self._is_move = np.array([trial.is_move for trial in trials])
        self.ages: Indices = np.array([trial.age for trial in trials])
        starts = np.flatnonzero(np.diff(trial_of, prepend=-1))
        sums = np.add.reduceat(power.reshape(len(power), -1), starts)
        self._means = sums / np.bincount(trial_of)[:, None]

        for age in np.unique(self.ages):
            recent = self.ages <= age
            if min(np.bincount(self._is_move[recent], minlength=2)) >= _FEWEST_JUDGED:
                break
        undated = np.array([not trial.dated for trial in trials])
        alike = self._likenesses(np.ones(len(trials), dtype=bool)) > _ALIKE
        self.judged: Flags = recent | (undated & alike)
        """(trials,): the only ones that are ever held out. They are the newest day's, and those of
        as many more days as it takes to judge a model. A file with no date may well be of the same
        day, so it is among them unless its response differs."""

    def levelled(self, chosen: Flags, values: Floats) -> Floats:
        """`values`, (windows, features), with each day's mean at rest moved to the newest day's.

        A gain is an offset of log power, so this evens out the contacts' gains too.
        """
        if not self.ages.any():
            return values
        age, resting = self.ages[self._trial_of], (chosen & ~self._is_move)[self._trial_of]
        newest, *older = np.unique(age[resting])
        level, values = values[resting & (age == newest)].mean(axis=0), values.copy()
        for day in older:
            values[age == day] += level - values[resting & (age == day)].mean(axis=0)
        return values

    def weights(self, chosen: Flags) -> Floats:
        """(trials,): 0.7^age, and less for a day whose response is unlike the newest day's."""
        return np.asarray(chosen * _KEPT_EACH_DAY**self.ages * self._likenesses(chosen))

    def _likenesses(self, chosen: Flags) -> Floats:
        """(trials,): that of each one's day; 0 for a day with no rest to level it by."""
        found = np.zeros(len(chosen))
        newest = None
        for age in np.unique(self.ages[chosen & ~self._is_move]):
            own = chosen & (self.ages == age)
            day = self._means[own & self._is_move], self._means[own & ~self._is_move]
            comparable = min(map(len, day)) >= _FEWEST_TO_COMPARE
            found[own] = _likeness(newest, day) if newest and comparable else 1.0
            if comparable:
                newest = newest or day
        return found


def _likeness(new: tuple[Floats, Floats], old: tuple[Floats, Floats]) -> float:
    """e² / (e² + τ²), the share of its weight that a random-effects model leaves the old day.

    Each day is its (trials, features) of movement and of rest. e² is the error variance of the old
    day's response, and τ² what the two responses differ by beyond their errors, on the features
    that respond most.
    """
    groups = [*new, *old]
    squares = np.sum([len(group) * group.var(axis=0) for group in groups], axis=0)
    spread = np.sqrt(squares / (sum(map(len, groups)) - len(groups)) + 1e-12)
    now, then = ((move.mean(axis=0) - rest.mean(axis=0)) / spread for move, rest in (new, old))
    error_now, error_then = (1 / len(move) + 1 / len(rest) for move, rest in (new, old))
    # Chance leaves this sum independent of the difference, so choosing by it adds no bias.
    strongest = np.argsort(-np.abs(now / error_now + then / error_then))[:_COMPARED_FEATURES]
    change = float(np.mean((now - then)[strongest] ** 2)) - error_now - error_then
    return error_then / (error_then + max(change, 0.0))

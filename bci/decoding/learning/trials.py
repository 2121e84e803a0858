"""Cued trials, and what the recent ones say together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bci.arrays import Flags, Floats
from bci.decoding.learning.columns import Columns

MOST_TRIALS = 30
_HALF_LIFE_TRIALS = 10.0
_LEVEL_HALF_LIFE_TRIALS = 4.0
_OVERLAP = 3.0
"""So many of the kept windows tell as much as one that overlaps no other."""
_WILD_DEVIATIONS = 3.0
_PRIOR_TRIALS = 3.0


class Window(NamedTuple):
    sample: int
    values: Floats
    doubted: Flags
    score: float


class Stretch(NamedTuple):
    """The sound windows under one kind of cue."""

    values: Floats
    """(windows, columns and signs), with NaN for what is unknown."""
    mean: Floats
    scores: Floats
    """(windows,): what the patient was given."""


class Trial(NamedTuple):
    move: Stretch
    rest: Stretch


def trial_of(move: Sequence[Window], rest: Sequence[Window], columns: Columns) -> Trial:
    """What the guards doubt at rest is a fault. In movement it may be a response that is new to
    them, so there it counts, unless it was doubted at rest too."""
    moved, rested = (np.array([each.values for each in windows]) for windows in (move, rest))
    at_rest = rested[:, : columns.count]
    at_rest[np.array([each.doubted for each in rest])] = np.nan
    unknown = (np.isnan(rested).mean(axis=0) > 0.5) | (np.isnan(moved).mean(axis=0) > 0.5)
    reach = np.full(moved.shape[1], np.inf)
    reach[: columns.count] = _WILD_DEVIATIONS * np.sqrt(columns.variance)

    def stretch(values: Floats, windows: Sequence[Window]) -> Stretch:
        values[:, unknown] = np.nan
        known = np.count_nonzero(~np.isnan(values), axis=0)
        # Sorting puts the NaNs last.
        ordered, every = np.sort(values, axis=0), np.arange(len(known))
        middle = (ordered[(known - 1) // 2, every] + ordered[known // 2, every]) / 2
        tamed = np.clip(values, middle - reach, middle + reach)
        mean = np.where(unknown, np.nan, np.nansum(tamed, axis=0) / np.maximum(known, 1))
        return Stretch(values, mean, np.array([each.score for each in windows]))

    return Trial(stretch(moved, move), stretch(rested, rest))


def recency(count: int, half_life: float) -> Floats:
    """(count,): 1 for the last, and half as much for each `half_life` before it."""
    return np.asarray(0.5 ** (np.arange(count)[::-1] / half_life))


class Pool:
    """Means over trials in which the newer count for more. The arrays are (columns and signs,)."""

    def __init__(self, trials: Sequence[Trial], columns: Columns) -> None:
        self.trials, self.weights = trials, recency(len(trials), _HALF_LIFE_TRIALS)
        rests = np.array([trial.rest.mean for trial in trials])
        changes = np.array([trial.move.mean for trial in trials]) - rests
        weights = self.weights[:, None] * ~np.isnan(changes)
        total = weights.sum(axis=0) + 1e-12
        self.known: Flags = total > self.weights.sum() / 2
        self.change: Floats = np.nansum(weights * changes, axis=0) / total * self.known
        """Movement less rest."""

        # With few trials their scatter says little, so the scatter of windows has a say too.
        variance = np.append(columns.variance, np.zeros(len(total) - columns.count))
        windows = np.mean([[len(each.scores) for each in trial] for trial in trials], axis=0)
        by_chance = variance * np.sum(np.minimum(_OVERLAP / windows, 1.0))
        squares = np.nansum(weights * (changes - self.change) ** 2, axis=0)
        share = np.sum(weights**2, axis=0) / total**2 + ~self.known
        freedom = total * np.maximum(1 - share, 0.0) + _PRIOR_TRIALS
        self.error: Floats = np.sqrt(share * (squares + _PRIOR_TRIALS * by_chance) / freedom)
        """The standard error of `change`."""

        rests = rests[:, : columns.count]
        self.rest = _mean(rests, self.weights, columns.rest)
        self.level = _mean(rests, recency(len(trials), _LEVEL_HALF_LIFE_TRIALS), columns.rest)
        """Rest as it has been just lately. Like `rest`, it has no signs."""


def _mean(values: Floats, weights: Floats, otherwise: Floats) -> Floats:
    total = weights @ ~np.isnan(values)
    mean = weights @ np.nan_to_num(values) / np.maximum(total, 1e-12)
    return np.asarray(np.where(total > 0, mean, otherwise))

"""Choosing a recipe, and judging the choice, by cross-validation over whole trials."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from sklearn.model_selection import StratifiedKFold

from bci.arrays import Flags, Floats
from bci.decoding.adaptation import Calibration, margin_for
from bci.decoding.linear import WEAK_SEPARATION
from bci.studies.screening.fitting import Recipe, TrainingSet
from bci.studies.screening.survey import Survey

FOLDS = 5
_AS_GOOD = 0.97
_WORTH_A_SHARE = 0.9
_AMPLE_SEPARATION = 8.0
"""At this d′ errors are already too rare to count, so a larger model has nothing to offer."""


class Choice(NamedTuple):
    recipes: list[Recipe]
    """Their fits are to be averaged."""
    held_out: Floats
    """(windows,): the output of that average."""
    weak: bool


def choose(survey: Survey, among: Flags, neighbours: Flags, recipes: Sequence[Recipe]) -> Choice:
    """The first recipe that does about as well as the best on the trials in `among`.

    Where the response is weak, a few dozen trials cannot say which is best, so all those that come
    near it are chosen.
    """
    sets = [
        (TrainingSet(survey, training, neighbours), testing[survey.trial_of])
        for training, testing in folds(survey, among)
    ]

    @cache
    def held_out(recipe: Recipe) -> Floats:
        output = np.zeros(len(survey.trial_of))
        for training_set, windows in sets:
            output[windows] = training_set.fit(recipe).output[windows]
        return output

    def near_the_best(tried: Sequence[Recipe], share: float) -> tuple[list[Recipe], float]:
        found = [_separation(survey, among, held_out(recipe)) for recipe in tried]
        best = max(found)
        enough = min(best - (1 - share) * abs(best), _AMPLE_SEPARATION)
        return [recipe for recipe, own in zip(tried, found, strict=True) if own >= enough], best

    good, best = near_the_best([recipe for recipe in recipes if not recipe.sharpened], _AS_GOOD)
    weak = best < WEAK_SEPARATION
    chosen = near_the_best(recipes, _WORTH_A_SHARE)[0] if weak else good[:1]
    return Choice(chosen, np.mean([held_out(recipe) for recipe in chosen], axis=0), weak)


def calibrate(survey: Survey, among: Flags, held_out: Floats, centre: float) -> Calibration:
    return place_threshold(*_by_class(survey, among, held_out), centre)


def place_threshold(move: Floats, rest: Floats, centre: float) -> Calibration:
    """Calibrate from the held-out outputs, which lie `centre` below the raw ones."""
    rest_sd, move_sd = max(float(rest.std()), 1e-6), max(float(move.std()), 1e-6)
    effect = float(move.mean() - rest.mean())
    margin = margin_for(effect, rest_sd, move_sd)
    return Calibration(
        rest_mean=centre + float(rest.mean()),
        rest_sd=rest_sd,
        move_mean=centre + float(move.mean()),
        move_sd=move_sd,
        threshold=centre + float(rest.mean() + max(margin, 1e-6)),
    )


def folds(survey: Survey, among: Flags) -> Iterator[tuple[Flags, Flags]]:
    """Unshuffled, so that each test fold is a stretch of time, as a later run would be.

    The trials of older days are always among those to train on.
    """
    trials = np.flatnonzero(among & survey.judged)
    labels = survey.is_move[trials]
    splitter = StratifiedKFold(min(FOLDS, int(labels.sum()), int((~labels).sum())))
    for _, test in splitter.split(trials, labels):
        testing = np.isin(np.arange(len(among)), trials[test])
        yield among & ~testing, testing


def _by_class(survey: Survey, among: Flags, output: Floats) -> tuple[Floats, Floats]:
    scored, moving = (among & survey.judged)[survey.trial_of], survey.is_move[survey.trial_of]
    return output[scored & moving], output[scored & ~moving]


def _separation(survey: Survey, among: Flags, output: Floats) -> float:
    """d′ = (μ_move − μ_rest) / √((σ²_move + σ²_rest) / 2). Unlike accuracy, it has no ceiling."""
    move, rest = _by_class(survey, among, output)
    return float((move.mean() - rest.mean()) / np.sqrt((move.var() + rest.var()) / 2 + 1e-12))

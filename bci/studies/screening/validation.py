"""Choosing a recipe, and judging the choice, by cross-validation over whole trials."""

from collections.abc import Iterator, Sequence

import numpy as np
from sklearn.model_selection import StratifiedKFold

from bci.arrays import Flags, Floats
from bci.decoding.adaptation import Calibration, Guarded
from bci.studies.screening.fitting import Recipe, TrainingSet
from bci.studies.screening.survey import Survey

FOLDS = 5
_AS_GOOD = 0.97
_AMPLE_SEPARATION = 8.0
"""At this d′ errors are already too rare to count, so a larger model has nothing to offer."""


def choose(
    survey: Survey, among: Flags, neighbours: Flags, recipes: Sequence[Recipe]
) -> tuple[Recipe, Floats]:
    """The first recipe that does about as well as the best on the trials in `among`.

    Also returns its held-out output, (windows,).
    """
    outputs = np.zeros((len(recipes), len(survey.trial_of)))
    for training, testing in folds(survey, among):
        training_set, windows = TrainingSet(survey, training, neighbours), testing[survey.trial_of]
        for output, recipe in zip(outputs, recipes, strict=True):
            output[windows] = training_set.fit(recipe).output[windows]
    separations = np.array([_separation(survey, among, output) for output in outputs])
    best = separations.max()
    index = int(np.argmax(separations >= min(best, _AS_GOOD * best, _AMPLE_SEPARATION)))
    return recipes[index], outputs[index]


def calibrate(survey: Survey, among: Flags, held_out: Floats, centre: float) -> Calibration:
    return place_threshold(*_by_class(survey, among, held_out), centre)


def place_threshold(move: Floats, rest: Floats, centre: float) -> Calibration:
    """Calibrate from the held-out outputs, which lie `centre` below the raw ones.

    The threshold goes where both kinds of error are equally likely. It is then raised to four
    deviations above rest, provided that movement stays two deviations above it, because a false
    opening is the worse error.
    """
    rest_sd, move_sd = max(float(rest.std()), 1e-6), max(float(move.std()), 1e-6)
    effect = float(move.mean() - rest.mean())
    if effect > 0:
        equal_errors = effect * np.clip(rest_sd / (rest_sd + move_sd), 0.4, 0.6)
        margin = max(equal_errors, min(Guarded.SAFE_DEVIATIONS * rest_sd, effect - 2 * move_sd))
    else:
        margin = Guarded.SAFE_DEVIATIONS * rest_sd
    return Calibration(
        rest_mean=centre + float(rest.mean()),
        rest_sd=rest_sd,
        move_mean=centre + float(move.mean()),
        move_sd=move_sd,
        threshold=centre + float(rest.mean() + max(margin, 1e-6)),
    )


def folds(survey: Survey, among: Flags) -> Iterator[tuple[Flags, Flags]]:
    """Unshuffled, so that each test fold is a stretch of time, as a later run would be."""
    trials = np.flatnonzero(among)
    labels = survey.is_move[trials]
    splitter = StratifiedKFold(min(FOLDS, int(labels.sum()), int((~labels).sum())))
    for _, test in splitter.split(trials, labels):
        testing = np.isin(np.arange(len(among)), trials[test])
        yield among & ~testing, testing


def _by_class(survey: Survey, among: Flags, output: Floats) -> tuple[Floats, Floats]:
    scored, moving = among[survey.trial_of], survey.is_move[survey.trial_of]
    return output[scored & moving], output[scored & ~moving]


def _separation(survey: Survey, among: Flags, output: Floats) -> float:
    """d′ = (μ_move − μ_rest) / √((σ²_move + σ²_rest) / 2). Unlike accuracy, it has no ceiling."""
    move, rest = _by_class(survey, among, output)
    return float((move.mean() - rest.mean()) / np.sqrt((move.var() + rest.var()) / 2 + 1e-12))

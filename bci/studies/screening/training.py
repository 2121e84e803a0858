"""From a survey's trials to a calibrated classifier, with its features and guards."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bci.arrays import Flags, Floats
from bci.decoding.features import FeatureSet
from bci.decoding.guards.settings import Guards
from bci.decoding.linear import LinearClassifier
from bci.progress_bar import Progress
from bci.studies.screening.blending import blend
from bci.studies.screening.export import export
from bci.studies.screening.fitting import MOST_CONTACTS, Fit, Recipe, TrainingSet
from bci.studies.screening.survey import Survey
from bci.studies.screening.validation import FOLDS, calibrate, choose, folds


class Trained(NamedTuple):
    fit: Fit
    classifier: LinearClassifier
    features: FeatureSet
    guards: Guards


class Fold(NamedTuple):
    testing: Flags
    """(trials,): those without which its recipe, contacts, weights and threshold were chosen."""
    trained: Trained


def train(survey: Survey, chosen: Flags, neighbours: Flags, recipes: Sequence[Recipe]) -> Trained:
    """On the trials marked in `chosen`, (trials,)."""
    choice = choose(survey, chosen, neighbours, recipes)
    training_set = TrainingSet(survey, chosen, neighbours)
    fit = blend([training_set.fit(recipe) for recipe in choice.recipes])
    features, weights, guards = export(survey, fit, chosen)
    calibration = calibrate(survey, chosen, choice.held_out, fit.centre)
    papers = any(recipe.contacts is None for recipe in choice.recipes)
    classifier = LinearClassifier(calibration=calibration, weights=weights)
    return Trained(fit, classifier.steadied(choice.weak and not papers), features, guards)


def cross_validate(
    survey: Survey, neighbours: Flags, recipes: Sequence[Recipe], progress: Progress
) -> Iterator[Fold]:
    everything = np.ones(len(survey.trials), dtype=bool)
    for done, (training, testing) in enumerate(folds(survey, everything)):
        progress("Cross-validating", done / FOLDS)
        yield Fold(testing, train(survey, training, neighbours, recipes))


def held_out_calls(survey: Survey, found: Sequence[Fold]) -> Floats:
    """The share of each trial's windows that its fold calls movement, (trials,).

    It means nothing for a trial that is not among the survey's `judged`.
    """
    called = np.zeros(len(survey.trial_of), dtype=bool)
    for testing, trained in found:
        windows = testing[survey.trial_of]
        called[windows] = trained.fit.output[windows] > 0
    return np.asarray(np.bincount(survey.trial_of, called) / np.bincount(survey.trial_of))


def recipes_for(method: str, contacts: int, try_csp: bool, forced: tuple[int, ...]) -> list[Recipe]:
    """The recipes to try, in order of preference."""
    if method == "paper":
        return [Recipe(contacts=None, forced=forced)]
    if forced:
        return [Recipe(len(forced), shrinkage=shrinkage, forced=forced) for shrinkage in (0.1, 0.6)]
    few, some, most = (min(count, contacts) for count in (6, 12, MOST_CONTACTS))
    # More contacts than a clean day needs come first, so that one can fail.
    recipes = [Recipe(some, shrinkage=share, sparse=True) for share in (0.6, 0.2)]
    recipes += [Recipe(some), Recipe(some, shrinkage=0.6), Recipe(few), Recipe(most, shrinkage=0.6)]
    if try_csp:
        recipes += [Recipe(some, 0.05, 0.6), Recipe(most, 0.05, 0.6), Recipe(most, 0.05, 0.3)]
        # For a weak source under a strong background that the contacts share.
        recipes += [Recipe(few, 0.001, 0.1)]
        recipes += [Recipe(0, 0.05, 0.6, sharpened=most)]
    return list(dict.fromkeys(recipes))

"""A causal model for live feedback: movement against rest, and a readout of which movement."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import msgspec
import numpy as np
from scipy import linalg
from sklearn.model_selection import StratifiedKFold

from bci.arrays import Flags, Floats
from bci.decoding.linear import LinearClassifier
from bci.decoding.model import Model
from bci.decoding.readout import Readout
from bci.errors import InputError
from bci.progress_bar import Progress
from bci.studies.analysis.dataset import Dataset
from bci.studies.analysis.outcome import about_model
from bci.studies.artefact_limits import with_limits
from bci.studies.screening.bands import default_bands, survey_features
from bci.studies.screening.export import export, model_order
from bci.studies.screening.fitting import GAIN_VARIANCE, Fit, Recipe, TrainingSet
from bci.studies.screening.study import USABLE_ACCURACY, USABLE_P_VALUE
from bci.studies.screening.survey import take_survey
from bci.studies.screening.trials import Trial, check_enough
from bci.studies.screening.validation import FOLDS, calibrate
from bci.studies.statistics import balanced_accuracy, held_out_p_value

_CONTACTS = 12
_SHRINKAGE = 0.3

ReadoutFit = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""From centred features (windows, features) and targets (windows, outputs) to the weights
(outputs, features) and the offsets."""


@dataclass(frozen=True)
class LiveFit:
    model: Model
    """It is marked usable if it tells movement from rest; its `accuracy` is for that."""
    targets: Floats
    outputs: Floats
    """Both (movement trials, outputs): the mean readout of a model that never saw the trial."""


def model_or_reason(train: Callable[[], tuple[Model, str]]) -> tuple[Model | None, str]:
    """Return the model and its description, or None and the reason why training failed.

    A study's results are valid even if its trials leave too little rest to train on. `train`
    returns the model, and a phrase that says what its readout can do.
    """
    try:
        model, words = train()
    except InputError as error:
        return None, f"No live model was made. {error}"
    return model, about_model(model, words)


def against_noise(residuals: Floats, signals: Floats) -> Floats:
    """`signals` (outputs, features) times the inverse of the residuals' shrunk covariance.

    As in screening, a change of gain on all channels counts as noise too.
    """
    covariance = residuals.T @ residuals / len(residuals)
    shrunk = (1 - _SHRINKAGE) * covariance + np.diag(_SHRINKAGE * np.diag(covariance) + 1e-9)
    return np.asarray(linalg.solve(shrunk + GAIN_VARIANCE, signals.T, assume_a="pos").T)


def graded(features: Floats, targets: Floats, usual: Floats | None = None) -> tuple[Floats, Floats]:
    """The `ReadoutFit` for outputs y that vary by degrees about `usual`, by default their mean.

    With x = Aᵀ(y − mean) + noise of covariance Σ, and V the variances of y about `usual`,
    y ≈ usual + (AΣ⁻¹Aᵀ + V⁻¹)⁻¹·AΣ⁻¹·(x − Aᵀ(usual − mean)).
    """
    mean = targets.mean(axis=0)
    usual = mean if usual is None else usual
    slopes = np.linalg.lstsq(targets - mean, features, rcond=None)[0]
    weights = against_noise(features - (targets - mean) @ slopes, slopes)
    variances = np.maximum(np.mean((targets - usual) ** 2, axis=0), 1e-9)
    weights = np.linalg.solve(weights @ slopes.T + np.diag(1 / variances), weights)
    return weights, usual - weights @ slopes.T @ (usual - mean)


def train_live_model(
    dataset: Dataset,
    trials: Mapping[Trial, Sequence[float] | None],
    paradigm: str,
    outputs: Sequence[str],
    fit_readout: ReadoutFit,
    progress: Progress,
    matrix: Floats | None = None,
) -> LiveFit:
    """`trials` gives each movement's target, and None for rest. `matrix` is the spatial filter."""
    check_enough(list(trials))
    rate_hz = dataset.rate_hz
    features = survey_features(
        dataset.good, rate_hz, dataset.check.mains_hz, default_bands("auto", rate_hz), True
    )
    if matrix is not None:
        banks = [msgspec.structs.replace(each, matrix=matrix.tolist()) for each in features.banks]
        features = msgspec.structs.replace(features, banks=banks)
    used = [dataset.recordings[index] for index in {trial.recording for trial in trials}]
    features = with_limits(features, used)
    in_order = sorted(trials, key=lambda trial: (trial.recording, trial.start))
    survey = take_survey(dataset.recordings, in_order, features, False, progress, guarded=True)
    targets = np.array([trials[each] or [0.0] * len(outputs) for each in survey.trials])
    is_move, trial_of = survey.is_move, survey.trial_of

    def train(chosen: Flags) -> tuple[Fit, Readout, Floats]:
        fit = TrainingSet(survey, chosen, np.empty(0, bool)).fit(
            Recipe(_CONTACTS, None, _SHRINKAGE)
        )
        values, moving = fit.values[:, model_order(survey, fit)], (chosen & is_move)[trial_of]
        centre = values[moving].mean(axis=0)
        weights, offsets = fit_readout(values[moving] - centre, targets[trial_of[moving]])
        readout = Readout(
            paradigm=paradigm,
            outputs=list(outputs),
            centre=centre.tolist(),
            offsets=offsets.tolist(),
            weights=weights[:, None].tolist(),
        )
        return fit, readout, (values - centre) @ weights.T + offsets

    scores, read = np.zeros(len(trial_of)), np.zeros((len(trial_of), len(outputs)))
    kinds = np.unique(targets, axis=0, return_inverse=True)[1].ravel()
    folds = int(np.clip(np.bincount(kinds).min(), 2, FOLDS))
    for done, (_, test) in enumerate(StratifiedKFold(folds).split(kinds, kinds)):
        progress("Training the live model", done / folds)
        fit, _, each = train(~np.isin(np.arange(len(kinds)), test))
        windows = np.isin(trial_of, test)
        scores[windows], read[windows] = fit.output[windows], each[windows]
    calls = np.bincount(trial_of, scores > 0) / np.bincount(trial_of)
    accuracy = balanced_accuracy(calls, is_move)
    usable = accuracy >= USABLE_ACCURACY and held_out_p_value(calls, is_move) <= USABLE_P_VALUE

    everything = np.ones(len(kinds), dtype=bool)
    fit, readout, _ = train(everything)
    kept, weights, guards = export(survey, fit, everything)
    gate = LinearClassifier(
        calibration=calibrate(survey, everything, scores, fit.centre), weights=weights
    )
    by_trial = np.array([read[trial_of == each].mean(axis=0) for each in np.flatnonzero(is_move)])
    model = dataset.model(kept, guards, gate, readout, accuracy, usable)
    return LiveFit(model, targets[is_move], by_trial)

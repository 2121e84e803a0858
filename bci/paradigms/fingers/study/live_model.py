"""The causal model that names a finger."""

from collections.abc import Sequence

import msgspec
import numpy as np

from bci.arrays import Floats, Indices
from bci.decoding.model import Model
from bci.progress_bar import Progress
from bci.studies.analysis.dataset import Dataset
from bci.studies.analysis.epochs import Epochs
from bci.studies.analysis.live_model import against_noise, train_live_model
from bci.studies.screening import trials as screening
from bci.studies.statistics import binomial_p_value


def live_model(
    dataset: Dataset, epochs: Epochs, names: Sequence[str], labels: Indices, progress: Progress
) -> tuple[Model, str]:
    """Train the model, and return it with a phrase that says how well it does.

    The baseline before each cue serves as rest.
    """
    rate_hz, classes = dataset.rate_hz, len(names)
    trials: dict[screening.Trial, Sequence[float] | None] = {}
    ends: dict[int, int] = {}
    for trial, label in zip(epochs.trials, labels, strict=True):
        span, free_from = trial.span(rate_hz), ends.get(trial.recording, 0)
        if free_from <= trial.zero:
            trials[
                screening.Trial(trial.recording, max(span.start, free_from), trial.zero, False)
            ] = None
            move = screening.Trial(trial.recording, trial.zero, span.stop, True, int(label))
            trials[move] = np.eye(classes)[label].tolist()
            ends[trial.recording] = span.stop
    fit = train_live_model(dataset, trials, "fingers", names, discriminants, progress)
    right = float(np.mean(fit.outputs.argmax(axis=1) == fit.targets.argmax(axis=1)))
    tells = binomial_p_value(right, len(fit.targets), 1 / classes) <= 0.01
    model = msgspec.structs.replace(fit.model, usable=bool(fit.model.usable and tells))
    return model, f"names the right finger in {right:.0%} of trials"


def discriminants(features: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """Shrinkage LDA: class k has the evidence μₖᵀΣ⁻¹·(x − μₖ/2)."""
    means = targets.T @ features / np.maximum(targets.sum(axis=0), 1)[:, None]
    weights = against_noise(features - targets @ means, means)
    return weights, -np.sum(weights * means, axis=1) / 2

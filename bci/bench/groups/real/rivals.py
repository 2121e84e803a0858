"""Other decoders, trained on the same trials and scored on the same windows as ours.

Each calls every window, and its calls go through our debounce. None has guards or adapts.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import mne
import numpy as np
from mne.decoding import CSP
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bci.arrays import Floats
from bci.decoding.adaptation import MOVE, REST
from bci.decoding.debounce import Debounce
from bci.decoding.features import FeatureSet
from bci.recording.recording import Recording
from bci.studies.scoring.performance import score
from bci.studies.scoring.replayed import Replay
from bci.studies.screening.bands import MU_BETA_HZ, default_bands
from bci.studies.screening.trials import find_trials, window_ends

_TRAINING_STEP_S = 0.125
_CSP_FILTERS = 8


def _shrinkage_lda() -> Any:
    return LinearDiscriminantAnalysis("lsqr", "auto", priors=[0.5, 0.5])


def _band_power(rate_hz: float) -> Any:
    def log_power(windows: Floats) -> Floats:
        hz, density = signal.periodogram(windows, rate_hz, "hann")
        bands = [(hz >= low) & (hz < high) for low, high in default_bands("auto", rate_hz)]
        power: Floats = np.hstack([density[..., band].mean(axis=2) for band in bands])
        return np.log(power)

    return make_pipeline(FunctionTransformer(log_power), _shrinkage_lda())


def _csp(rate_hz: float) -> Any:
    return make_pipeline(CSP(_CSP_FILTERS, reg=0.01, log=True, rank="full"), _shrinkage_lda())


def _tangent_space(rate_hz: float) -> Any:
    from pyriemann.estimation import Covariances
    from pyriemann.tangentspace import TangentSpace

    classifier = LogisticRegression(class_weight="balanced", max_iter=1000)
    return make_pipeline(Covariances("oas"), TangentSpace(), classifier)


RIVALS: dict[str, tuple[Callable[[float], Any], tuple[float, float], str]] = {
    "band power + LDA": (_band_power, (1, 50), "sklearn"),
    "MNE's CSP + LDA": (_csp, MU_BETA_HZ, "mne"),
    "pyRiemann's tangent space": (_tangent_space, MU_BETA_HZ, "pyriemann"),
}
"""Each one's pipeline for a rate, its pass band in Hz, and the package that it needs."""


def rival_accuracy(
    name: str, training: Sequence[Recording], ours: Replay, move: list[str], rest: list[str]
) -> float | None:
    """On the run that `ours` has replayed. None if the rival's package is not installed."""
    make, band_hz, package = RIVALS[name]
    if find_spec(package) is None:
        return None
    assert ours.model is not None
    features, test = ours.model.features, ours.recording
    step = round(_TRAINING_STEP_S * features.rate_hz)
    sources = [_windows(each, features, band_hz) for each in training]
    examples = [
        (sources[trial.recording][end - features.window_samples], trial.is_move)
        for trial in find_trials(training, move, rest)
        for end in window_ends(trial, features, step)
    ]
    windows, labels = (np.array(each) for each in zip(*examples, strict=True))
    with mne.utils.use_log_level("error"):
        decoder = make(features.rate_hz).fit(windows, labels)
        starts = ours.timeline.sample - features.window_samples
        calls = decoder.predict(_windows(test, features, band_hz)[starts])
    debounce = Debounce(ours.protocol.debounce)
    moving = np.array([debounce.step(MOVE if call else REST) == MOVE for call in calls])
    timeline = replace(ours.timeline, moving=moving, opening=moving)
    return score(timeline, test.labelled(move), test.labelled(rest), test.spoilt).accuracy


def _windows(recording: Recording, features: FeatureSet, band_hz: tuple[float, float]) -> Floats:
    """(first sample, channels, samples), against the common average and causally filtered."""
    x = recording.read()[[recording.channels.index(name) for name in features.channels]]
    sections = signal.butter(4, band_hz, "bandpass", fs=features.rate_hz, output="sos")
    y = signal.sosfilt(sections, x - x.mean(axis=0))
    return sliding_window_view(y, features.window_samples, axis=1).transpose(1, 0, 2)

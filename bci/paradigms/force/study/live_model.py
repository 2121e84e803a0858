"""The causal model that reads out a force."""

from collections.abc import Sequence

import numpy as np

from bci.decoding.model import Model
from bci.paradigms.force.study import grips as gripping
from bci.paradigms.force.study.grips import Grip
from bci.paradigms.force.task import OUTPUTS
from bci.progress_bar import Progress
from bci.studies.analysis.dataset import Dataset
from bci.studies.analysis.live_model import graded, train_live_model
from bci.studies.analysis.referencing import Reference
from bci.studies.screening import trials as screening
from bci.studies.statistics import correlation

_LIGHTEST, _HARDEST = 0.2, 0.4
_RESTING_S = 3.0


def live_model(
    dataset: Dataset,
    reference: Reference,
    grips: Sequence[Grip],
    levels: Sequence[str],
    progress: Progress,
) -> tuple[Model, str]:
    """The levels are taken to lie evenly from 20 to 40 % of the maximum, as in the protocols."""
    shares = dict(zip(levels, np.linspace(_LIGHTEST, _HARDEST, len(levels)).tolist(), strict=True))
    trials: dict[screening.Trial, Sequence[float] | None] = {}
    for grip, following in zip(grips, [*grips[1:], None], strict=True):
        index, onset, rate_hz = grip.trial.recording, grip.trial.zero, dataset.rate_hz
        # The cortical activity ends before the hand releases its grip.
        released = onset + round((grip.offset_s - gripping.HALF_WINDOW_S) * rate_hz)
        offset = onset + round(grip.offset_s * rate_hz)
        limit = dataset.recordings[index].samples
        if following and following.trial.recording == index:
            limit = following.trial.zero + round(following.cue_s * rate_hz)
        rested = min(offset + round(_RESTING_S * rate_hz), limit)
        if onset < released and offset < rested:
            trials[screening.Trial(index, onset, released, True)] = [shares[grip.trial.label]]
            trials[screening.Trial(index, offset, rested, False)] = None
    fit = train_live_model(dataset, trials, "force", OUTPUTS, graded, progress, reference.matrix)
    r = float(correlation(fit.targets, fit.outputs)[0])
    return fit.model, f"follows the trials' force with r = {r:.2f}"

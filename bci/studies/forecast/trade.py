"""The trade between answered attempts and false openings, as the threshold moves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci.arrays import Flags, Floats, Indices
from bci.decoding.adaptation import MOVE, REST, Calibration
from bci.decoding.debounce import Debounce
from bci.recording.recording import Marker
from bci.studies.forecast.rehearsal import Rehearsal
from bci.studies.scoring.performance import REACTION_S

_THRESHOLDS = 48
_LEAST_TOP_DEVIATIONS = 6.0


@dataclass(frozen=True, kw_only=True)
class Trade:
    """What the held-out trials gave at each threshold, counted as `performance.score` counts."""

    raises: Floats
    """(thresholds,): above the model's own, in deviations of rest. They rise evenly through 0."""
    deviations: float
    """How far the model's own threshold lies above rest."""
    delays_s: Floats
    """(thresholds, attempts): from the cue to the first `open`; NaN where there was none."""
    longest_attempt_s: float
    false_openings: Indices
    """(thresholds,)"""
    open_at_rest_s: Floats
    """(thresholds,)"""
    rest_s: float

    @property
    def own(self) -> int:
        """The index of the model's own threshold."""
        return int(np.abs(self.raises).argmin())

    @property
    def attempts(self) -> int:
        return int(self.delays_s.shape[1])

    @property
    def answered(self) -> Indices:
        """(thresholds,)"""
        return np.asarray(np.isfinite(self.delays_s).sum(axis=1))

    def nearest(self, raises: Floats) -> Indices:
        """The index of the threshold that is nearest to each of these."""
        steps = np.rint((raises - self.raises[0]) / (self.raises[1] - self.raises[0]))
        return np.asarray(np.clip(steps, 0, len(self.raises) - 1), dtype=np.intp)


def try_thresholds(rehearsals: Sequence[Rehearsal], calibration: Calibration) -> Trade:
    """`calibration` is that of the finished model, and decides which thresholds are tried."""
    raises = _raises(calibration)
    delays_s, longest_s, rest_s = [], 0.0, 0.0
    false_openings, open_s = np.zeros(len(raises), dtype=np.intp), np.zeros(len(raises))
    for rehearsal in rehearsals:
        timeline = rehearsal.timeline
        if len(timeline.sample) < 2:
            continue
        step_s = float(np.median(np.diff(timeline.sample))) / timeline.rate_hz
        moving = _moving(rehearsal, raises)
        begins = np.diff(moving.astype(int), prepend=0) == 1
        for trial in rehearsal.trials:
            if not timeline.undisturbed(span := Marker("", trial.start, trial.stop)):
                continue
            updates = timeline.during(span, 0.0 if trial.is_move else REACTION_S)
            times_s = (timeline.sample[updates] - trial.start) / timeline.rate_hz
            if not trial.is_move:
                false_openings += begins[:, updates].sum(axis=1)
                open_s += moving[:, updates].sum(axis=1) * step_s
                rest_s += len(times_s) * step_s
            elif len(times_s):
                opened = moving[:, updates]
                delays_s.append(np.where(opened.any(axis=1), times_s[opened.argmax(1)], np.nan))
                longest_s = max(longest_s, float(times_s[-1]))
    return Trade(
        raises=raises,
        deviations=calibration.margin_in_deviations,
        delays_s=np.array(delays_s).reshape(-1, len(raises)).T,
        longest_attempt_s=longest_s,
        false_openings=false_openings,
        open_at_rest_s=open_s,
        rest_s=rest_s,
    )


def _raises(calibration: Calibration) -> Floats:
    """From a deviation below rest to beyond the strongest attempts."""
    own = calibration.margin_in_deviations
    strongest = calibration.move_mean + 2 * calibration.move_sd - calibration.rest_mean
    top = max(strongest / calibration.rest_sd, _LEAST_TOP_DEVIATIONS, own + 2)
    step = (top + 1) / _THRESHOLDS
    return np.asarray(step * (np.arange(_THRESHOLDS + 1) - round((own + 1) / step)), np.float64)


def _moving(rehearsal: Rehearsal, raises: Floats) -> Flags:
    """(thresholds, updates): the loop's intent, had its debounce been given other thresholds.

    A score counts in margins, so a raise of d deviations is a threshold of d / margin. The scores
    stay as they were, although the guards' caution and adaptation would follow the threshold.
    """
    timeline = rehearsal.timeline
    held = (np.isin(timeline.sample, timeline.disturbed) | np.isnan(timeline.score)).tolist()
    moving = np.empty((len(raises), len(held)), dtype=bool)
    for row, threshold in enumerate(raises / rehearsal.calibration.margin_in_deviations):
        debounce, intents = Debounce(rehearsal.debounce), []
        for above, holds in zip((timeline.score > threshold).tolist(), held, strict=True):
            if holds:
                debounce.reset()
            intents.append(not holds and debounce.step(MOVE if above else REST) == MOVE)
        moving[row] = intents
    if rehearsal.at_own_threshold:
        # There is no need to work that one out: the loop has said.
        moving[raises == 0] = timeline.moving
    return moving

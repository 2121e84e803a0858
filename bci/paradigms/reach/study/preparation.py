"""From one condition's recordings to the frames that are decoded."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bci.arrays import Floats, Indices, Samples
from bci.decoding.features import FeatureSet
from bci.decoding.guards.settings import Guards
from bci.errors import InputError
from bci.paradigms.reach.study.decoder import Data
from bci.paradigms.reach.study.features import causal_frames, paper_frames, z_scored
from bci.paradigms.reach.study.kinematics import (
    STEP_S,
    Reach,
    find_reaches,
    frame_middles,
    whole_trials,
)
from bci.paradigms.reach.study.lagged import Lagged
from bci.paradigms.reach.study.time_courses import AROUND_ONSET
from bci.paradigms.reach.study.tracker.position import Tracker, read_position
from bci.progress_bar import Progress
from bci.recording.recording import is_bad
from bci.studies.analysis import epochs
from bci.studies.analysis.dataset import Dataset
from bci.studies.analysis.epochs import LeftOut
from bci.studies.screening.trials import Trial

LAGS = np.arange(-20, 11)
"""In frames: from −1000 to +500 ms."""
FEWEST_TRIALS = 16
_HALF_WINDOW = 2
_PADDING = 41
"""Frames of zeros around each recording, as far as any lag or time course reaches."""


@dataclass(frozen=True)
class Reaches:
    """The usable trials of one condition."""

    by_recording: dict[int, tuple[list[Reach], Floats]]
    """Each recording's reaches and kinematics, by the recording's index."""
    left_out: list[LeftOut]
    with_artefacts: list[epochs.Trial]
    notes: dict[int, list[str]]
    """What was assumed of each recording's tracker."""

    def rests_and_moves(self, rate_hz: float) -> list[Trial]:
        """Each hold before a reach, and each reach from its onset."""
        return [
            Trial(index, round(first * STEP_S * rate_hz), round(stop * STEP_S * rate_hz), is_move)
            for index, (own, _) in self.by_recording.items()
            for each in own
            for first, stop, is_move in (
                (each.hold.start - _HALF_WINDOW, each.hold.stop + _HALF_WINDOW, False),
                (each.onset, each.scored.stop - 1, True),
            )
        ]


def usable_reaches(
    dataset: Dataset, condition: str, labels: Sequence[str], tracker: Tracker
) -> Reaches:
    found, left_out, spoilt, notes = {}, list[LeftOut](), [], {}
    for index in dataset.conditions[condition]:
        recording = dataset.recordings[index]
        trials = whole_trials(dataset, index, labels, left_out)
        spans = [(each.move.start, each.target.start) for each in trials]
        place, notes[index] = read_position(recording, tracker, spans)
        reaches, moves = find_reaches(dataset, index, trials, place, left_out)
        rows = [recording.channels.index(name) for name in dataset.good]
        peaks, reasons = np.zeros((len(reaches), len(rows), 2)), []
        for row, span in enumerate(each.trial.span(recording.rate_hz) for each in reaches):
            x = recording.read(span.start, span.stop)[rows]
            reasons.append(epochs.unusable(recording, span) or epochs.broken(x, dataset.good))
            peaks[row] = 0 if reasons[-1] else epochs.peaks_of(x)
        kept = epochs.without_artefacts(
            dataset, [r.trial for r in reaches], peaks, reasons, left_out
        )
        spoilt += [each.trial for each, keep in zip(reaches, kept, strict=True) if not keep]
        if kept.any():
            found[index] = [each for each, keep in zip(reaches, kept, strict=True) if keep], moves
    if (count := sum(len(reaches) for reaches, _ in found.values())) < FEWEST_TRIALS:
        raise InputError(
            f"There are too few trials{dataset.where(condition)}: {count}."
            f"{epochs.why_left_out(left_out)} The study needs {FEWEST_TRIALS}, and does better "
            f"with 64 or more. Add another run."
        )
    return Reaches(found, left_out, spoilt, notes)


@dataclass(frozen=True)
class Frames:
    paper: Data
    causal: Data
    """The same rows, with the live features: each window ends at its row's time."""
    centre: Floats
    scale: Floats
    """Both (features,): the mean and the deviation with which the live features were z-scored."""
    aligned: Floats
    """(trials, times around the onset, channels, features)"""
    speeds: Floats
    """(trials, times around the onset)"""


def make_frames(
    dataset: Dataset, reaches: Reaches, features: FeatureSet, guards: Guards, progress: Progress
) -> Frames:
    padding = np.zeros((_PADDING, features.count), dtype=np.float32)
    paper, live, moves = [padding], [padding * np.nan], [np.full((_PADDING, 4), np.nan)]
    placed: list[tuple[int, Reach]] = []
    for index, (own, own_moves) in reaches.by_recording.items():
        recording, first = dataset.recordings[index], sum(map(len, paper))
        middles, held = frame_middles(recording), np.concatenate([each.hold for each in own])
        spoilt = [t.span(dataset.rate_hz) for t in reaches.with_artefacts if t.recording == index]
        spoilt += [e for e in recording.events if is_bad(e.label) and e.start < e.stop]
        paper += [paper_frames(recording, features, middles, held, spoilt, progress), padding]
        live += [causal_frames(recording, features, guards, middles, progress), live[0]]
        moves += [own_moves, moves[0]]
        placed += [(first, each) for each in own]
    frames: Samples = np.vstack(paper)
    all_moves = np.vstack(moves)
    at: Indices = np.concatenate([first + np.array(each.scored) for first, each in placed])
    trial_of = np.repeat(np.arange(len(placed)), [len(each.scored) for _, each in placed])
    peaks = np.array([each.peak_speed for _, each in placed])[trial_of]
    data = Data(Lagged(frames, LAGS), LAGS, at, trial_of, all_moves[at], peaks)
    baseline = np.concatenate([first + np.array(each.hold) for first, each in placed])
    scaled, centre, scale = z_scored(np.vstack(live), baseline)
    around = np.array([first + each.onset for first, each in placed])[:, None] + AROUND_ONSET
    return Frames(
        paper=data,
        causal=replace(data, lagged=Lagged(scaled, LAGS[LAGS <= 0]), switch_lags=LAGS[LAGS == 0]),
        centre=centre,
        scale=scale,
        aligned=frames[around].reshape(*around.shape, len(dataset.good), -1).astype(np.float64),
        speeds=all_moves[around, 0],
    )

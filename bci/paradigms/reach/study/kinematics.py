"""The reaches in a recording, and the hand's speed and velocity every 50 ms."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bci.arrays import Floats, Indices
from bci.recording.recording import Marker, Recording
from bci.studies.analysis.dataset import Dataset
from bci.studies.analysis.epochs import LeftOut, Trial, leave_out
from bci.studies.analysis.onsets import ONSET_SHARE

WINDOW_S = 0.3
STEP_S = 0.05
BEFORE_ONSET_S = 2.0
_HOLD_SKIP_S = 0.2
_TARGET_S = 0.5
_JUMP_SHARE = 0.25
"""A step of this share of a usual reach between two samples is too fast for a hand. It means that
the tracker had stuck."""
_LEAST_SHARE = 0.2


class Reach(NamedTuple):
    trial: Trial
    """Its times are counted from the cue to move."""
    hold: range
    scored: range
    """In frames: `hold` is the baseline, and `scored` runs from 2 s before the onset to the end."""
    onset: int
    peak_speed: float


class Phases(NamedTuple):
    hold: Marker
    plan: Marker
    move: Marker
    target: Marker


def frame_middles(recording: Recording) -> Indices:
    count = int(recording.duration_s / STEP_S)
    return np.round(np.arange(count) * STEP_S * recording.rate_hz).astype(np.intp)


def kinematics(position: Floats, middles: Indices, rate_hz: float) -> Floats:
    """(frames, 4) in m/s: the speed, then the mean velocity over 300 ms about each middle."""
    half, width = round(WINDOW_S * rate_hz / 2), max(round(STEP_S * rate_hz), 1)
    around = np.arange(width) - width // 2
    first, last = (
        position[:, np.clip((middles + shift)[:, None] + around, 0, position.shape[1] - 1)].mean(
            axis=2
        )
        for shift in (-half, half)
    )
    velocity = (last - first).T * rate_hz / (2 * half)
    return np.column_stack([np.linalg.norm(velocity, axis=1), velocity])


def find_reaches(
    dataset: Dataset,
    index: int,
    trials: Sequence[Phases],
    position: Floats,
    left_out: list[LeftOut],
) -> tuple[list[Reach], Floats]:
    """The recording's usable reaches, and its `kinematics`: (frames, 4) in m/s.

    Within a trial the kinematics come from that trial's positions alone, because a tracker may be
    reset, or lose the hand, between trials.
    """
    rate_hz = dataset.rate_hz
    lengths_m = [_distance_m(position, each) for each in trials]
    usual_m = float(np.median([each for each in lengths_m if np.isfinite(each)] or [0.0]))
    reaches, middles, frame = [], frame_middles(dataset.recordings[index]), STEP_S * rate_hz
    moves = kinematics(position, middles, rate_hz)
    for phases, length_m in zip(trials, lengths_m, strict=True):
        hold, plan, move, target = phases
        begin = hold.start + round(_HOLD_SKIP_S * rate_hz)
        end = _tracked_until(position, begin, target, usual_m, rate_hz)
        span_s = ((each - move.start) / rate_hz for each in (hold.start, end))
        trial, margin = Trial(index, move.label, move.start, *span_s), WINDOW_S * rate_hz / 2
        still = begin + margin, min(hold.stop, plan.start) - margin
        held = range(round(still[0] / frame), round(still[1] / frame) + 1)
        inside = range(round(begin / frame), min(round(end / frame), len(moves)))
        if end < target.start + STEP_S * rate_hz:
            left_out.append(leave_out(dataset, trial, "a tracker dropout: NaN, or a jump"))
        elif length_m <= _LEAST_SHARE * usual_m:
            left_out.append(leave_out(dataset, trial, "the hand did not move"))
        elif not held:
            left_out.append(leave_out(dataset, trial, "its hold is under half a second"))
        else:
            moves[inside] = kinematics(position[:, begin:end], middles[inside] - begin, rate_hz)
            speed = moves[(first := round(plan.start / frame)) : inside.stop, 0]
            onset = first + _onset(speed)
            scored = range(max(onset - round(BEFORE_ONSET_S / STEP_S), inside.start), inside.stop)
            reaches.append(Reach(trial, held, scored, onset, float(speed.max())))
    return reaches, moves


def _distance_m(position: Floats, phases: Phases) -> float:
    return float(np.linalg.norm(position[:, phases.target.start] - position[:, phases.move.start]))


def _tracked_until(
    position: Floats, begin: int, target: Marker, usual_m: float, rate_hz: float
) -> int:
    """The end of the hold at the target, or else the first sample that is NaN or has jumped."""
    # An event without a length lasts until the next, which would take in the way back.
    end = min(target.stop, target.start + round(_TARGET_S * rate_hz))
    steps_m = np.linalg.norm(np.diff(position[:, begin:end]), axis=0)
    lost = np.flatnonzero(~(steps_m <= _JUMP_SHARE * (usual_m or np.inf)))
    return begin + 1 + int(lost[0]) if len(lost) else end


def _onset(speed: Floats) -> int:
    """Find the onset by searching back from the main rise, to ignore a twitch during planning."""
    rise = int(np.argmax(speed > speed.max() / 2))
    return 1 + int(np.flatnonzero(speed[:rise] <= ONSET_SHARE * speed.max()).max(initial=-1))


def whole_trials(
    dataset: Dataset, index: int, labels: Sequence[str], left_out: list[LeftOut]
) -> list[Phases]:
    recording = dataset.recordings[index]
    holds, *others = (recording.labelled([label]) for label in labels)
    starts, trials = [hold.start for hold in holds], []
    # A pause starts a phase again, so the last of each kind counts.
    later = [{bisect_right(starts, e.start) - 1: e for e in events} for events in others]
    for number, hold in enumerate(holds):
        plan, move, target = (each.get(number) for each in later)
        if plan and move and target and plan.start < move.start < target.start:
            trials.append(Phases(hold, plan, move, target))
        else:
            lacking = next(
                (n for n, e in zip(labels[1:], (plan, move, target), strict=True) if not e), "order"
            )
            cut = Trial(index, hold.label, hold.start, 0, 0)
            left_out.append(leave_out(dataset, cut, f"aborted: it has no {lacking}"))
    return trials

"""Held-out trials, decoded by the live loop as in `hand-free`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from bci.decoding.adaptation import Calibration
from bci.decoding.model import Model
from bci.progress_bar import Progress
from bci.recording.documents import read_protocol
from bci.recording.recording import Recording
from bci.recording.replay.stepping import step_through
from bci.studies.scoring.performance import Timeline
from bci.studies.screening.trials import Trial

_LEAD_IN_S = 2.0
"""Decoded before the trials, as a run's lead-in is: the window fills and the debounce settles."""


class HeldOut(NamedTuple):
    """A model, and some trials that had no part in making it."""

    model: Model
    trials: list[Trial]


class Rehearsal(NamedTuple):
    """One unbroken stretch. The samples of its timeline and trials count from its start."""

    timeline: Timeline
    trials: list[Trial]
    calibration: Calibration
    debounce: int
    at_own_threshold: bool = True
    """Whether the timeline's intents are those of the model's own threshold."""


def rehearse(
    recordings: Sequence[Recording], held_out: Sequence[HeldOut], progress: Progress
) -> list[Rehearsal]:
    protocol, rehearsals = read_protocol("hand-free"), []
    for done, (model, trials) in enumerate(held_out):
        progress("Trying the hand on held-out trials", done / len(held_out))
        lead_in = round(_LEAD_IN_S * model.rate_hz)
        for stretch in _stretches(trials, lead_in):
            start = max(stretch[0].start - lead_in, 0)
            piece = _cropped(recordings[stretch[0].recording], start, stretch[-1].stop)
            events = list(step_through(piece, None, protocol, model))
            rehearsals.append(
                Rehearsal(
                    Timeline.of(events, piece.rate_hz),
                    [replace(t, start=t.start - start, stop=t.stop - start) for t in stretch],
                    model.classifier.calibration,
                    protocol.debounce,
                )
            )
    return rehearsals


def _stretches(trials: Sequence[Trial], lead_in: int) -> Iterator[list[Trial]]:
    """Trials stay together where decoding what lies between costs no more than a lead-in."""
    first = 0
    for index, trial in enumerate(trials, 1):
        following = trials[index] if index < len(trials) else None
        if (
            following is None
            or following.recording != trial.recording
            or following.start - trial.stop > lead_in
        ):
            yield list(trials[first:index])
            first = index


def _cropped(recording: Recording, start: int, stop: int) -> Recording:
    return replace(
        recording,
        samples=stop - start,
        fetch=lambda first, last: recording.read(start + first, start + last),
        events=(),
        gaps=[gap - start for gap in recording.gaps if start < gap < stop],
    )

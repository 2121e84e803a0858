"""How well the hand followed the cues."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import msgspec
import numpy as np

from bci.arrays import Flags, Floats, Indices
from bci.decoding.adaptation import MOVE, REST
from bci.loop.events import Cue, Event, Gap, Silence, Skip, Update
from bci.loop.protocol import OWN_PHASES, Protocol
from bci.loop.schedule import ABORTED
from bci.loop.task import OPEN, task_of
from bci.recording.recording import Marker

REACTION_S = 1.0
"""Left out after each cue: the patient reacts, the window fills and the debounce counts."""


@dataclass(frozen=True)
class Timeline:
    """The events of a run as arrays, one entry to an update."""

    rate_hz: float
    sample: Indices
    score: Floats
    aperture: Floats
    moving: Flags
    opening: Flags
    disturbed: Indices
    """The samples at which a fault or the operator overrode the task, or a cue program failed."""
    cues: list[Marker]

    @classmethod
    def of(cls, events: Sequence[Event], rate_hz: float, acting: str = OPEN) -> "Timeline":
        """`acting` is the command that carries a movement out."""
        updates = [event for event in events if isinstance(event, Update)]
        cues = [event for event in events if isinstance(event, Cue)]
        stops = [cue.onset for cue in cues[1:]] + [events[-1].sample + 1 if events else 0]
        disturbed = [event.sample for event in events if disturbs(event)]
        disturbed += [cue.since for cue in cues if cue.phase == ABORTED and cue.since is not None]
        return cls(
            rate_hz=rate_hz,
            sample=np.array([update.sample for update in updates], dtype=np.intp),
            score=np.array([update.score for update in updates], dtype=np.float64),
            aperture=np.array([update.aperture for update in updates]),
            moving=np.array([update.intent == MOVE for update in updates], dtype=bool),
            opening=np.array([update.command == acting for update in updates], dtype=bool),
            disturbed=np.sort(np.array(disturbed, dtype=np.intp)),
            cues=[
                Marker(cue.phase, cue.onset, stop)
                for cue, stop in zip(cues, stops, strict=False)
                if cue.phase not in OWN_PHASES
            ],
        )

    def moves_and_rests(self, protocol: Protocol) -> tuple[list[Marker], list[Marker]]:
        """The cues of each kind, by their label or by the role that the task gives it."""
        task = task_of(protocol)
        moves, rests = (
            [cue for cue in self.cues if label in (cue.label, task.role(protocol, cue.label))]
            for label in (MOVE, REST)
        )
        return moves, rests

    def during(self, trial: Marker, skip_s: float = 0.0) -> slice:
        """The updates in a trial, from `skip_s` after its cue."""
        bounds = np.searchsorted(self.sample, [trial.start + skip_s * self.rate_hz, trial.stop])
        return slice(*bounds.tolist())

    def undisturbed(self, trial: Marker) -> bool:
        first = np.searchsorted(self.disturbed, trial.start, side="left")
        return bool(first == np.searchsorted(self.disturbed, trial.stop, side="right"))


def disturbs(event: Event) -> bool:
    if isinstance(event, Update):
        return event.reason is not None and not event.reason.startswith("task:")
    return isinstance(event, Gap | Silence | Skip) or (
        isinstance(event, Cue) and event.phase == "paused"
    )


class Performance(msgspec.Struct, frozen=True, kw_only=True):
    """A figure is None where the run has nothing to base it on."""

    move_trials: int
    rest_trials: int
    unscored_trials: int
    """Trials that were hit by a fault or a pause, excluded, or cut off by the end of the run."""
    accuracy: float | None
    """Balanced accuracy: the mean of two shares, that of the updates under move cues whose intent
    is `move`, and that of the updates under rest cues whose intent is not."""
    started: float | None
    """The share of move trials in which the hand began to open."""
    movement_time: float | None
    """Time spent opening over the time of the move cues, the measure of Gharabaghi et al.
    (2014)."""
    onset_delay_s: float | None
    """The median time from a move cue to the first `open`."""
    false_openings_per_min: float | None
    """Changes of intent to `move`, per minute of rest."""
    moving_at_rest: float | None
    """The share of rest with the intent `move`. It reveals a hand that is stuck open, which counts
    as only one false opening."""


def score(
    timeline: Timeline,
    move: Sequence[Marker],
    rest: Sequence[Marker],
    spoilt: Callable[[Marker], bool] = lambda trial: False,
) -> Performance:
    """`spoilt` picks the trials that the operator has ruled out."""
    clean_move = _clean(timeline, _whole(timeline, move), spoilt)
    clean_rest = _clean(timeline, rest, spoilt)
    in_move = _covering(timeline, clean_move, REACTION_S)
    in_rest = _covering(timeline, clean_rest, REACTION_S)
    feedback = _covering(timeline, clean_move, 0.0)

    delays_s = []
    for trial in clean_move:
        updates = timeline.during(trial)
        if (opened := timeline.sample[updates][timeline.opening[updates]]).size:
            delays_s.append((opened[0] - trial.start) / timeline.rate_hz)

    accuracy = false_openings = None
    if in_move.any() and in_rest.any():
        accuracy = float(timeline.moving[in_move].mean() + 1 - timeline.moving[in_rest].mean()) / 2
    if in_rest.any() and len(timeline.sample) > 1:
        count = len(find_false_openings(timeline, rest, spoilt))
        step_s = float(np.median(np.diff(timeline.sample))) / timeline.rate_hz
        false_openings = float(count / (in_rest.sum() * step_s / 60))
    return Performance(
        move_trials=len(clean_move),
        rest_trials=len(clean_rest),
        unscored_trials=len(move) + len(rest) - len(clean_move) - len(clean_rest),
        accuracy=accuracy,
        started=len(delays_s) / len(clean_move) if clean_move else None,
        movement_time=float(timeline.opening[feedback].mean()) if feedback.any() else None,
        onset_delay_s=float(np.median(delays_s)) if delays_s else None,
        false_openings_per_min=false_openings,
        moving_at_rest=float(timeline.moving[in_rest].mean()) if in_rest.any() else None,
    )


def find_false_openings(
    timeline: Timeline, rest: Sequence[Marker], spoilt: Callable[[Marker], bool]
) -> Indices:
    """The samples at which the intent changed to `move`, in the rest that is scored."""
    begins = np.diff(timeline.moving.astype(int), prepend=0) == 1
    scored = _covering(timeline, _clean(timeline, rest, spoilt), REACTION_S)
    return timeline.sample[np.flatnonzero(begins & scored)]


def _clean(
    timeline: Timeline, trials: Sequence[Marker], spoilt: Callable[[Marker], bool]
) -> list[Marker]:
    return [trial for trial in trials if timeline.undisturbed(trial) and not spoilt(trial)]


def _whole(timeline: Timeline, trials: Sequence[Marker]) -> Sequence[Marker]:
    """Drop the last trial if the end of the run cut it short, since it had no fair chance."""
    if not trials or not len(timeline.sample):
        return []
    lengths = [trial.stop - trial.start for trial in trials]
    usual = np.median(lengths[:-1]) if len(trials) > 1 else 2 * REACTION_S * timeline.rate_hz
    return (
        trials[:-1]
        if trials[-1].stop >= timeline.sample[-1] and lengths[-1] < 0.9 * usual
        else trials
    )


def _covering(timeline: Timeline, trials: Sequence[Marker], skip_s: float) -> Flags:
    covered = np.zeros(len(timeline.sample), dtype=bool)
    for trial in trials:
        covered[timeline.during(trial, skip_s)] = True
    return covered

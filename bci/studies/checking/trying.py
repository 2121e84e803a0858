"""How a model does on the trials of a run, and how it ought to do."""

from collections import Counter
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import msgspec
import numpy as np
from scipy import stats

from bci.arrays import Floats
from bci.decoding.model import Model
from bci.loop.events import Event, Learned, Learning, Rhythmic, Update
from bci.loop.lessons import Lesson
from bci.progress_bar import Progress
from bci.recording.documents import read_protocol
from bci.recording.journal import journal_of
from bci.recording.recording import Marker, Recording
from bci.recording.replay.stepping import lessons_in, step_through
from bci.studies.scoring.performance import REACTION_S, Timeline, disturbs

FEWEST_TRIALS = 6
"""Of each kind. With fewer, a run has to be all but perfect to be told from chance."""
_LEAST_DECODED = 0.5


class Side(NamedTuple):
    """The trials of one kind, without those in which the hand was mostly held."""

    moving: Floats
    """(trials,): the share of each trial's updates whose intent is to move."""
    scores: list[Floats]
    """Each trial's scores."""


class Showing(NamedTuple):
    move: Side
    rest: Side
    held_because: str | None
    """The commonest reason for a hold."""
    rhythmic: list[str]
    """The contacts that had rhythmic activity."""

    @property
    def accuracy(self) -> float:
        return float(self.move.moving.mean() + 1 - self.rest.moving.mean()) / 2

    @property
    def standard_error(self) -> float:
        """Of the accuracy: √(s₁²/n₁ + s₂²/n₂) / 2, over the trials of each kind."""
        return float(np.hypot(stats.sem(self.move.moving), stats.sem(self.rest.moving))) / 2

    @property
    def p_value(self) -> float:
        """That movement scores no higher than rest, by Mann and Whitney's test over trials.

        It needs no threshold, so it sees a response that has become too faint to open the hand.
        """
        move, rest = ([each.mean() for each in side.scores] for side in (self.move, self.rest))
        return float(stats.mannwhitneyu(move, rest, alternative="greater").pvalue)

    @property
    def rise(self) -> float:
        """The median score in movement, less that at rest."""
        move, rest = np.concatenate(self.move.scores), np.concatenate(self.rest.scores)
        return float(np.median(move) - np.median(rest))

    @property
    def accuracy_in_reach(self) -> float:
        """The accuracy with the threshold halfway between this run's medians."""
        move, rest = np.concatenate(self.move.scores), np.concatenate(self.rest.scores)
        halfway = (np.median(move) + np.median(rest)) / 2
        return float(np.mean(move > halfway) + np.mean(rest <= halfway)) / 2


def try_model(
    recording: Recording,
    model: Model,
    moves: Sequence[Marker],
    rests: Sequence[Marker],
    exclude: Sequence[str],
    progress: Progress,
) -> Showing:
    """The model decodes without seeing the cues, and learns no weights."""
    events = _decode(recording, model, exclude, [], progress)
    timeline = Timeline.of(events, recording.rate_hz)
    updates = [event for event in events if isinstance(event, Update)]
    decoded = np.array([not disturbs(each) and each.score is not None for each in updates])

    def side(trials: Sequence[Marker]) -> Side:
        spans = [timeline.during(trial, REACTION_S) for trial in trials]
        kept = [span for span in spans if decoded[span].sum() > _LEAST_DECODED * len(decoded[span])]
        moving = [timeline.moving[span][decoded[span]].mean() for span in kept]
        return Side(np.array(moving), [timeline.score[span][decoded[span]] for span in kept])

    holds = Counter(str(each.reason).partition(": ")[2] for each in updates if disturbs(each))
    rhythmic = {name for each in events if isinstance(each, Rhythmic) for name in each.channels}
    return Showing(
        side(moves), side(rests), holds.most_common(1)[0][0] if holds else None, sorted(rhythmic)
    )


def try_learning(
    recording: Recording,
    model: Model,
    moves: Sequence[Marker],
    rests: Sequence[Marker],
    exclude: Sequence[str],
    progress: Progress,
) -> Learning | None:
    """The last weights that learning takes from this run, or else its last objection."""
    events = _decode(recording, model, exclude, lessons_in(moves, rests), progress)
    found = [each for each in events if isinstance(each, Learning)]
    return max(found, key=lambda each: (isinstance(each, Learned), each.sample), default=None)


def _decode(
    recording: Recording,
    model: Model,
    exclude: Sequence[str],
    lessons: Sequence[Lesson],
    progress: Progress,
) -> list[Event]:
    protocol = msgspec.structs.replace(
        read_protocol("hand-free"), adaptation="learning" if lessons else "guarded"
    )
    journal = journal_of(recording)
    return list(step_through(recording, journal, protocol, model, progress, True, exclude, lessons))


def expected_accuracy(model: Model) -> float:
    """Its held-out accuracy, or what its threshold allows if that is less.

    The latter is (Φ((threshold − rest_mean) / rest_sd) + Φ((move_mean − threshold) / move_sd)) / 2.
    """
    known = model.classifier.calibration
    at_rest = NormalDist(known.rest_mean, known.rest_sd).cdf(known.threshold)
    in_movement = 1 - NormalDist(known.move_mean, known.move_sd).cdf(known.threshold)
    return min((at_rest + in_movement) / 2, model.accuracy or 1.0)

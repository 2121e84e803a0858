"""A recording, replayed and scored."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from bci.decoding.adaptation import MOVE, REST
from bci.decoding.model import Model
from bci.decoding.transfer.fitting import fit_to
from bci.loop.events import Cue, Event, Learned, Learning, Update
from bci.loop.protocol import Protocol
from bci.loop.shortfall import check_shortfall
from bci.loop.task import paradigm_of, task_of
from bci.loop.words import in_words
from bci.progress_bar import Progress, silent
from bci.recording.cues.rests import without_inferred_rests
from bci.recording.cues.trials import with_trials
from bci.recording.journal import find_journal, journal_of
from bci.recording.recording import Marker, Recording
from bci.recording.replay.stepping import (
    NO_CHANGES,
    Changes,
    choose_setup,
    lessons_in,
    step_through,
)
from bci.recording.signal import find_channels
from bci.studies.scoring.incidents import Incident, find_incidents, held_share, summarise
from bci.studies.scoring.performance import Performance, Timeline, score
from bci.studies.scoring.trials import TrialScores, score_trials


@dataclass(frozen=True, kw_only=True)
class Replay:
    """What `bci.replay` returns."""

    decisions: list[Update] = field(repr=False)
    cues: list[Cue] = field(repr=False)
    performance: Performance | None
    """None without a model, or without cues to score against."""
    trial_scores: TrialScores | None
    """The paradigm's own figures, where it has targets."""
    recording: Recording = field(repr=False)
    protocol: Protocol = field(repr=False)
    model: Model | None = field(repr=False)
    as_recorded: bool
    learning: list[Learning] = field(repr=False)
    """Each time that the weights changed, or that an artefact was refused."""
    timeline: Timeline = field(repr=False)
    move_trials: list[Marker] = field(repr=False)
    rest_trials: list[Marker] = field(repr=False, default_factory=list)
    incidents: list[Incident] = field(repr=False)
    """The holds, the contacts that were left out, and any rhythmic activity."""

    @property
    def about_incidents(self) -> str:
        return summarise(self.incidents, held_share(self.decisions))

    @property
    def learned(self) -> list[Learned]:
        return [each for each in self.learning if isinstance(each, Learned)]

    @property
    def about_learning(self) -> str:
        if self.model is None or self.protocol.adaptation != "learning":
            return ""
        if self.learning:
            count = f"The weights changed {len(self.learned)} times. " * (len(self.learned) > 1)
            return count + in_words(self.learning[-1])
        if self.model.guards is None:
            return (
                "The weights stayed as they were, since a model from the first release cannot "
                "learn. Give the runs that it was made from to `bci screen`."
            )
        if self.performance is None:
            return "The weights stayed as they were, since there were no cues to learn from."
        return (
            "The weights stayed as they were. They change only when others do clearly better, over "
            "four or more undisturbed trials that have both a movement and a rest."
        )

    @property
    def pose_names(self) -> tuple[str, ...]:
        return task_of(self.protocol).pose_names

    @property
    def unscored_because(self) -> str:
        if self.model is None and (paradigm := paradigm_of(self.protocol)).study:
            return f"The run had no model. `bci analyze {paradigm.name}` studies it, and makes one."
        if self.model is None:
            return "Not scored: the run had no model. Give one with --model."
        if not self.recording.events:
            return "Not scored: the recording has no cues."
        return (
            "Not scored: no event is labelled move or rest. `bci info` lists the labels; name them "
            "with --move and --rest."
        )


def replay_and_score(
    recording: Recording,
    model: Model | None = None,
    *,
    protocol: Protocol | None = None,
    changes: Changes = NO_CHANGES,
    move: Sequence[str] = (),
    rest: Sequence[str] = (),
    exclude: Sequence[str] = (),
    progress: Progress = silent,
) -> Replay:
    [recording], move, rest = with_trials([recording], move, rest, required=False)
    if (journal := journal_of(recording)) is None and (whole := find_journal(recording.path)):
        model = model or whole.header.model
    protocol, model = choose_setup(recording, journal, model, protocol, changes)
    excluded = find_channels(exclude, recording.channels, "--exclude")
    if model and (excluded or not journal or model != journal.header.model):
        # The run's own model has the operator's exclusions in the journal, as they were then.
        if not (journal and model == journal.header.model):
            model, notes = fit_to(model, recording.channels, recording.rate_hz)
            recording = recording.noted(*notes)
            excluded += [n for n in recording.bad_channels if model.guards and n in model.channels]
        check_shortfall(model, recording.channels, excluded)
    keep_threshold = changes.threshold is not None
    moves, _ = _labelled(recording, model, move, rest)
    as_recorded = bool(
        journal
        and not excluded
        and (journal.header.protocol, journal.header.model) == (protocol, model)
    )
    # A run as it went knew nothing of what was marked in it, or excluded afterwards.
    lessons = None
    if protocol.adaptation == "learning" and (changes.adaptation or not as_recorded):
        # A live run learns only from what is cued, too.
        cued = without_inferred_rests(recording).labelled(rest or [REST])
        lessons = [] if protocol.phases else lessons_in(moves, cued)
    events = list(
        step_through(
            recording, journal, protocol, model, progress, keep_threshold, excluded, lessons
        )
    )
    return score_events(
        recording, protocol, model, events, as_recorded and lessons is None, move, rest
    )


def _labelled(
    recording: Recording, model: Model | None, move: Sequence[str], rest: Sequence[str]
) -> tuple[list[Marker], list[Marker]]:
    read_out = model.readout.outputs if model and model.readout else []
    return recording.labelled(move or [MOVE, *read_out]), recording.labelled(rest or [REST])


def score_events(
    recording: Recording,
    protocol: Protocol,
    model: Model | None,
    events: Sequence[Event],
    as_recorded: bool,
    move: Sequence[str] = (),
    rest: Sequence[str] = (),
) -> Replay:
    """The events may come from the loop, or straight from a run's journal."""
    moves, rests = _labelled(recording, model, move, rest)
    task = task_of(protocol)
    timeline = Timeline.of(events, recording.rate_hz, task.acting)
    if protocol.phases and not (move or rest):
        moves, rests = timeline.moves_and_rests(protocol)
    return Replay(
        decisions=[event for event in events if isinstance(event, Update)],
        cues=[event for event in events if isinstance(event, Cue)],
        performance=score(timeline, moves, rests, recording.spoilt)
        if model and (moves or rests)
        else None,
        trial_scores=score_trials(protocol, events, timeline, recording.spoilt),
        recording=recording,
        protocol=protocol,
        model=model,
        as_recorded=as_recorded,
        learning=[event for event in events if isinstance(event, Learning)],
        timeline=timeline,
        move_trials=moves,
        rest_trials=rests,
        incidents=find_incidents(events, recording.rate_hz),
    )

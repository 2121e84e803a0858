"""A subject's runs as they lie on disk, each either read or left out for a stated reason."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

import msgspec

from bci.decoding.adaptation import MOVE, REST
from bci.decoding.model import Model, Origin
from bci.errors import DataWarning, InputError
from bci.loop.events import Cue, Event, Learned, Pause, Threshold, Update
from bci.loop.protocol import NO_TASK, PAUSED, Protocol
from bci.loop.task import task_of
from bci.recording.annotations.exclusions import exclusions
from bci.recording.documents import read_model
from bci.recording.journal import End, Entry, Header, Journal, Note, find_journal
from bci.recording.models.provenance import end_model_path
from bci.recording.reading.opening import read
from bci.recording.recording import Marker, Recording
from bci.server.control import COMPLETE
from bci.studies.channel_check import ChannelCheck, check_channels
from bci.studies.progress.finding import start_of, why_left_out
from bci.studies.scoring.performance import Performance, Timeline, score
from bci.studies.scoring.trials import score_trials

Kind = Literal["feedback", "baseline", "other"]


class Remark(msgspec.Struct, frozen=True):
    """What the operator typed or did, or what is amiss. With no time, it is about the whole run."""

    text: str
    time_s: float | None = None


class RunFigures(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    started_at: str
    protocol: str
    kind: Kind
    duration_s: float
    performance: Performance | None
    """Scored from the journal, so it reflects the feedback given. None except in a feedback run."""
    contacts: int
    bad_channels: dict[str, str]
    mains_hz: float | None
    gaps: int
    fault_time: float | None
    """The share of updates at which a fault held the hand."""
    remarks: list[Remark]


class LeftOut(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    reason: str
    started_at: str | None = None
    origin: Origin | None = None
    remarks: list[Remark] = []


@dataclass(frozen=True)
class Run:
    figures: RunFigures
    header: Header
    started: datetime
    recording: Recording
    check: ChannelCheck
    cues: list[Marker]
    thresholds: list[Threshold]
    """The operator's changes, with the time spent in pauses taken out of their `sample`."""
    model: Model | None
    """The one that it began with or, if it learned new weights, the one that it ended with."""


def load_run(path: Path) -> Run | LeftOut:
    """Read a run. A damaged one is returned as `LeftOut`, so that the others are still reported."""
    name = path.stem.removesuffix("_ieeg")
    journal = None
    remarks: list[Remark] = []
    try:
        if (journal := find_journal(path)) is None:
            return LeftOut(name=name, reason="It has no journal, so what was decided is unknown.")
        entries = list(journal.entries())
        remarks += _operator_remarks(entries, journal.header.signal.rate_hz)
        if (reason := why_left_out(path, journal, entries)) is None:
            excluded = exclusions(path).items()
            remarks += [Remark(f"Trial {n} is excluded: {why}") for n, why in excluded]
            return _measure(name, path, journal, entries, remarks)
    except (InputError, OSError) as error:
        reason = f"Unreadable. {error}"
    return LeftOut(
        name=name,
        reason=reason,
        started_at=journal.header.started_at if journal else None,
        origin=journal.header.signal.origin if journal else None,
        remarks=remarks,
    )


def _measure(
    name: str, path: Path, journal: Journal, entries: Sequence[Entry], remarks: list[Remark]
) -> Run:
    header = journal.header
    started = start_of(header)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        recording = read(path)
    remarks += [Remark(str(w.message)) for w in caught if issubclass(w.category, DataWarning)]
    events = [entry for entry in entries if isinstance(entry, Event)]
    timeline = Timeline.of(events, header.signal.rate_hz)
    check = check_channels([recording], task=_active_labels(header.protocol, recording))

    kind, performance = _kind(header.protocol), None
    if kind == "feedback":
        moves, rests = ([c for c in timeline.cues if c.label == label] for label in (MOVE, REST))
        performance = score(timeline, moves, rests, recording.spoilt)
    if scores := score_trials(header.protocol, events, timeline, recording.spoilt):
        remarks.insert(0, Remark(scores.words))
    faults = [(e.reason or "").startswith("fault:") for e in events if isinstance(e, Update)]
    figures = RunFigures(
        name=name,
        started_at=header.started_at,
        protocol=header.protocol.name,
        kind=kind,
        duration_s=recording.duration_s,
        performance=performance,
        contacts=len(check.contacts),
        bad_channels=check.bad,
        mains_hz=check.mains_hz,
        gaps=len(recording.gaps),
        fault_time=sum(faults) / len(faults) if faults else None,
        remarks=[*map(Remark, _cautions(header, entries, recording, performance)), *remarks],
    )
    model = _last_model(path, events) or header.model
    return Run(
        figures, header, started, recording, check, timeline.cues, _thresholds(events), model
    )


def _last_model(path: Path, events: Sequence[Event]) -> Model | None:
    """Learned weights may open a resting hand more often, and a baseline must show that."""
    file = end_model_path(path)
    if any(isinstance(each, Learned) for each in events) and file.is_file():
        with suppress(InputError):
            return read_model(file)
    return None


def _kind(protocol: Protocol) -> Kind:
    if task_of(protocol).charted_over_days:
        return "feedback"
    # By content rather than by name, so that a clinic's own translation counts too.
    only_rest = {phase.label for phase in (*protocol.opening, *protocol.phases)} == {REST}
    return "baseline" if protocol.task == NO_TASK and only_rest else "other"


def _active_labels(protocol: Protocol, recording: Recording) -> list[str]:
    labels = {phase.label for phase in protocol.phases} or set(recording.event_counts())
    return sorted(labels - {REST})


def _operator_remarks(entries: Sequence[Entry], rate_hz: float) -> Iterator[Remark]:
    for entry in entries:
        match entry:
            case Note(text=text):
                yield Remark(f"Note: {text}", entry.sample / rate_hz)
            case Pause(cause=cause):
                text = "Paused" if cause == PAUSED else f"Paused: {cause}"
                yield Remark(text, entry.sample / rate_hz)
            case Threshold(value=value):
                yield Remark(f"Threshold set to {value:g}", entry.sample / rate_hz)


def _cautions(
    header: Header, entries: Sequence[Entry], recording: Recording, performance: Performance | None
) -> Iterator[str]:
    end = next((entry for entry in entries if isinstance(entry, End)), None)
    planned_s = header.protocol.duration_s
    if end is None:
        yield f"Cut off by a crash after {recording.duration_s:.0f} s. It counts as far as it got."
    elif recording.samples < end.sample:
        yield f"Only {recording.duration_s:.0f} s of its signal are left on disk."
    elif planned_s and end.reason != COMPLETE and recording.duration_s < planned_s - 1:
        yield f"Ended after {recording.duration_s:.0f} of {planned_s:.0f} s: {end.reason}."
    if performance and performance.movement_time is None:
        yield "No move trial could be scored, so it has no part in the movement figures."
    if header.model and not header.model.usable:
        yield "Screening marked its model unusable."
    if header.model and header.model.simulated and header.signal.origin != "simulated":
        yield "Its model was trained on a simulated signal."


def _thresholds(events: Sequence[Event]) -> list[Threshold]:
    changes = []
    lost, phase_began, paused = 0, 0, False
    for event in events:
        if isinstance(event, Cue) and event.phase == PAUSED:
            paused = True
        elif isinstance(event, Cue):
            # The interrupted phase starts again, so its first attempt is lost as well.
            lost += event.sample - phase_began if paused else 0
            phase_began, paused = event.sample, False
        elif isinstance(event, Threshold):
            changes.append(Threshold((phase_began if paused else event.sample) - lost, event.value))
    # A change made just before a pause may now lie after one made during it. Keep their order.
    for index in reversed(range(len(changes) - 1)):
        sample = min(changes[index].sample, changes[index + 1].sample)
        changes[index] = Threshold(sample, changes[index].value)
    return changes

"""A subject's runs as they lie on disk, each either read or left out for a stated reason."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

import msgspec

from bci.decoding.adaptation import REST
from bci.decoding.history import model_id
from bci.decoding.model import Model, Origin
from bci.errors import DataWarning, InputError
from bci.loop.events import Cue, Event, Learned, Threshold, Update
from bci.loop.protocol import NO_TASK, PAUSED, Protocol
from bci.loop.task import task_of
from bci.recording.annotations.exclusions import excluded_parts, name_of
from bci.recording.documents import read_model
from bci.recording.journal import Entry, Header, Journal, find_journal
from bci.recording.models.provenance import end_model_path
from bci.recording.reading.opening import read
from bci.recording.recording import Marker, Recording
from bci.registry.paradigms import paradigm_name
from bci.studies.channel_check import ChannelCheck, check_channels
from bci.studies.progress.finding import start_of, why_left_out
from bci.studies.progress.holds import Holds, count_rhythmic, find_holds
from bci.studies.progress.remarks import Remark, cautions, operator_remarks
from bci.studies.progress.results import Result, result_of
from bci.studies.scoring.incidents import left_out_at_end
from bci.studies.scoring.performance import Performance, Timeline

Kind = Literal["feedback", "baseline", "other"]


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
    paradigm: str
    figures: dict[str, float]
    """Its paradigm's own measures. Only a run with cued feedback has any."""
    false_openings_per_min: float | None
    holds: Holds | None
    """None for a run without feedback, in which there is nothing to hold."""
    rhythmic: int
    """The stretches of rhythmic activity."""
    model: str | None
    """The ID of the model that it began with."""


class LeftOut(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    reason: str
    started_at: str | None = None
    origin: Origin | None = None
    remarks: list[Remark] = []


@dataclass(frozen=True, kw_only=True)
class Run:
    figures: RunFigures
    header: Header
    started: datetime
    recording: Recording
    check: ChannelCheck
    cues: list[Marker]
    thresholds: list[Threshold]
    """The operator's changes, with the time spent in pauses taken out of their `sample`."""
    result: Result
    end_model: Model | None
    learned: list[Learned]
    dropped: dict[str, str]
    """The contacts that the model was without at the end, each with the reason."""

    @property
    def model(self) -> Model | None:
        """Learned weights may open a resting hand more often, and a baseline must show that."""
        return (self.end_model if self.learned else None) or self.header.model


def load_run(path: Path) -> Run | LeftOut:
    """Read a run. A damaged one is returned as `LeftOut`, so that the others are still reported."""
    name = path.stem.removesuffix("_ieeg")
    journal = None
    remarks: list[Remark] = []
    try:
        if (journal := find_journal(path)) is None:
            return LeftOut(name=name, reason="It has no journal, so what was decided is unknown.")
        entries = list(journal.entries())
        remarks += operator_remarks(entries, journal.header.signal.rate_hz)
        if (reason := why_left_out(path, journal, entries)) is None:
            remarks += [
                Remark(f"{name_of(part).capitalize()} is excluded: {why}")
                for part, why in excluded_parts(path).items()
            ]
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

    kind, result = _kind(header.protocol), result_of(header, events, recording.spoilt)
    given = result.performance
    performance = given if kind == "feedback" else None
    if result.words:
        remarks.insert(0, Remark(result.words))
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
        remarks=[*map(Remark, cautions(header, entries, recording, performance)), *remarks],
        paradigm=paradigm_name(header.protocol.task),
        figures=result.figures,
        false_openings_per_min=given.false_openings_per_min if given else None,
        holds=find_holds(events, header.signal.rate_hz) if given else None,
        rhythmic=count_rhythmic(events, header.signal.rate_hz),
        model=model_id(header.model) if header.model else None,
    )
    return Run(
        figures=figures,
        header=header,
        started=started,
        recording=recording,
        check=check,
        cues=timeline.cues,
        thresholds=_thresholds(events),
        result=result,
        end_model=_end_model(path),
        learned=[each for each in events if isinstance(each, Learned)],
        dropped=left_out_at_end(events),
    )


def _end_model(path: Path) -> Model | None:
    if (file := end_model_path(path)).is_file():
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

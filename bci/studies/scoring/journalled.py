"""A run as its journal tells it. Nothing is decoded again, so the signal can stay on disk."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from bci.errors import InputError
from bci.loop.events import Event, Pause, Resume, Silence, Skip
from bci.recording.annotations.exclusions import Part, excluded_parts
from bci.recording.cues.trials import with_trials
from bci.recording.journal import Entry, find_journal
from bci.recording.reading.opening import read
from bci.recording.recording import Marker
from bci.studies.scoring.incidents import HELD
from bci.studies.scoring.performance import find_false_openings
from bci.studies.scoring.replayed import Replay, score_events

_PAUSES = {"paused": "the operator paused the run", "hold": "the operator pressed HOLD"}


@dataclass(frozen=True)
class JournalledRun:
    replay: Replay
    entries: list[Entry]
    excluded: dict[Part, str]
    holds: list[Marker]
    """In order. Each label says why the hand held."""
    false_openings: list[int] | None
    """The samples of those that the run's figure counts. None if it has no such figure."""


def read_journalled(path: Path) -> JournalledRun:
    if (journal := find_journal(path)) is None:
        raise InputError(f"{path.name} has no journal. Put it back beside the recording.")
    [recording], move, rest = with_trials([read(path)], (), (), required=False)
    header, entries = journal.header, list(journal.entries())
    events = [entry for entry in entries if isinstance(entry, Event)]
    replay = score_events(recording, header.protocol, header.model, events, True, move, rest)
    counted = replay.performance and replay.performance.false_openings_per_min is not None
    openings = find_false_openings(replay.timeline, replay.rest_trials, recording.spoilt)
    return JournalledRun(
        replay,
        entries,
        excluded_parts(path),
        _holds(replay, events),
        openings.tolist() if counted else None,
    )


def _holds(replay: Replay, events: Sequence[Event]) -> list[Marker]:
    """Those of faults, as the run's report lists them, and all that overrode the task too."""
    rate_hz, end = replay.recording.rate_hz, replay.recording.samples
    holds = [
        Marker(each.words, round(each.start_s * rate_hz), round(each.stop_s * rate_hz))
        for each in replay.incidents
        if each.kind == HELD
    ]
    faults, paused = list(holds), False
    for event in events:
        if isinstance(event, Silence):
            # The gap after a silence is a fault too, and the two are one hold.
            if not any(f.start - rate_hz <= event.sample <= f.stop + rate_hz for f in faults):
                holds.insert(0, Marker("no signal was arriving", event.sample, event.sample))
        elif isinstance(event, Skip):
            holds.insert(0, Marker("the decoder was catching up", event.sample, event.until))
        elif isinstance(event, Pause | Resume):
            if paused:
                holds[-1] = holds[-1]._replace(stop=event.sample)
            if paused := isinstance(event, Pause):
                why = _PAUSES.get(event.cause, f'the operator marked "{event.cause}"')
                holds.append(Marker(why, event.sample, max(end, event.sample)))
    return sorted(holds, key=lambda hold: hold.start)

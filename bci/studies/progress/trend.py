"""Where a subject stands, quickly: the report's headline measure, without reading any signal."""

import os
from collections.abc import Hashable
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import lru_cache
from pathlib import Path

from bci.decoding.model import Origin
from bci.errors import InputError
from bci.loop.events import Event
from bci.loop.protocol import NO_TASK
from bci.recording.annotations.exclusions import excluded_stretches
from bci.recording.journal import Journal, find_journal, journal_path
from bci.recording.models.provenance import run_name
from bci.recording.reading.event_table import with_events_from
from bci.recording.reading.sidecar_files import find_sidecars
from bci.recording.recording import Recording, empty_recording
from bci.registry.paradigms import find_paradigm, paradigm_name
from bci.studies.progress.course import course_of
from bci.studies.progress.finding import just_written, run_paths, start_of, why_left_out
from bci.studies.progress.results import Result, result_of


@dataclass(frozen=True)
class Trend:
    measure: str
    """The paradigm's headline measure, with its unit."""
    days: list[tuple[date, float]]
    """Each day's mean over its runs, oldest first, in the unit of `measure`."""
    words: str


@dataclass(frozen=True)
class _Scored:
    started: datetime
    origin: Origin
    result: Result


def trend(data: Path, subject: str, paradigm: str) -> Trend:
    """Of the live runs if there are any, and otherwise of those with the latest run's origin."""
    found = find_paradigm(paradigm)
    runs = [run for path in run_paths(data, subject) if (run := _recalled(path, paradigm))]
    runs.sort(key=lambda run: run.started.timestamp())
    origin = "live" if not runs or any(run.origin == "live" for run in runs) else runs[-1].origin
    own = [(run.started.date(), run.result) for run in runs if run.origin == origin]
    course = course_of(found, own, origin)
    measure = course.measures[0]
    days = [
        (date.fromisoformat(day.date), measure.scale * day.figures[measure.figure].mean)
        for day in course.days
        if measure.figure in day.figures
    ]
    return Trend(measure.label, days, course.words)


def _recalled(path: Path, paradigm: str) -> _Scored | None:
    """The console asks again after every run, and the earlier ones have seldom changed."""
    try:
        with os.scandir(path.parent) as folder:
            own = [each for each in folder if each.name.startswith(f"{run_name(path)}_")]
        stamps = {(each.name, each.stat().st_size, each.stat().st_mtime_ns) for each in own}
        return _scored(path, paradigm, (frozenset(stamps), just_written(journal_path(path))))
    except (InputError, OSError):
        return None


@lru_cache(maxsize=4096)
def _scored(path: Path, paradigm: str, state_on_disk: Hashable) -> _Scored | None:
    """None for a run that does not count. The report says why."""
    if not (journal := find_journal(path)) or not _has_signal(path):
        return None
    header, task = journal.header, journal.header.protocol.task
    if header.model is None or task == NO_TASK or paradigm_name(task) != paradigm:
        return None
    entries = list(journal.entries())
    if not entries or why_left_out(path, journal, entries):
        return None
    marks = _marks(path, journal, max(entry.sample for entry in entries))
    result = result_of(header, [e for e in entries if isinstance(e, Event)], marks.spoilt)
    return _Scored(start_of(header), header.signal.origin, result) if result.figures else None


def _has_signal(path: Path) -> bool:
    return path.is_file() and path.with_suffix(".eeg").is_file()


def _marks(path: Path, journal: Journal, samples: int) -> Recording:
    """The run's bad stretches and exclusions, on a recording with no samples behind it."""
    marks = replace(empty_recording(path, "BrainVision", journal.header.signal), samples=samples)
    for table in find_sidecars(path, "events.tsv")[:1]:
        marks = with_events_from(table, marks)
    return replace(marks, events=[*marks.events, *excluded_stretches(marks)])

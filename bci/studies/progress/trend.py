"""Where a subject stands, quickly: the report's headline measure, without reading any signal."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from statistics import fmean

from bci.decoding.model import Origin
from bci.errors import InputError
from bci.loop.events import Event
from bci.loop.protocol import NO_TASK
from bci.recording.annotations.exclusions import excluded_stretches
from bci.recording.journal import Journal, find_journal
from bci.recording.reading.event_table import with_events_from
from bci.recording.reading.sidecar_files import find_sidecars
from bci.recording.recording import Recording, empty_recording
from bci.registry.paradigms import Measure, find_paradigm, paradigm_name
from bci.studies.progress.comparison import (
    SIGNIFICANT,
    rank_sum_p_value,
    ranks_higher,
    too_few_to_tell,
)
from bci.studies.progress.finding import run_paths, start_of, why_left_out
from bci.studies.progress.results import Result, false_openings, measures_of, result_of

_NOT_LIVE = {"simulated": " simulated", "playback": " played-back"}
_MORE_FALSE_PER_MIN = 1.0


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
    runs = [run for path in run_paths(data, subject) if (run := _scored(path, paradigm))]
    runs.sort(key=lambda run: run.started.timestamp())
    origin = "live" if not runs or any(run.origin == "live" for run in runs) else runs[-1].origin
    runs = [run for run in runs if run.origin == origin]
    measures = measures_of(found, (run.result.figures for run in runs))
    measure = measures[0] if measures else Measure("", "Result")
    by_day: dict[date, list[Result]] = {}
    for run in runs:
        if measure.figure in run.result.figures:
            by_day.setdefault(run.started.date(), []).append(run.result)
    days = sorted(by_day.items())
    return Trend(
        measure.label,
        [(day, measure.scale * fmean(_values(measure, own))) for day, own in days],
        in_words(measure, days, origin),
    )


def _scored(path: Path, paradigm: str) -> _Scored | None:
    """None for a run that does not count. The report says why."""
    with suppress(InputError, OSError):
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
    return None


def _has_signal(path: Path) -> bool:
    return path.is_file() and path.with_suffix(".eeg").is_file()


def _marks(path: Path, journal: Journal, samples: int) -> Recording:
    """The run's bad stretches and exclusions, on a recording with no samples behind it."""
    marks = replace(empty_recording(path, "BrainVision", journal.header.signal), samples=samples)
    for table in find_sidecars(path, "events.tsv")[:1]:
        marks = with_events_from(table, marks)
    return replace(marks, events=[*marks.events, *excluded_stretches(marks)])


def in_words(measure: Measure, days: Sequence[tuple[date, list[Result]]], origin: Origin) -> str:
    """The latest day, against the one before it. Each of the results has the `measure`."""
    if not days:
        return "There is no scored feedback run yet, so there is no trend."
    day, latest = days[-1]
    now = _values(measure, latest)
    runs = f"{len(now)}{_NOT_LIVE.get(origin, '')} run{'s' * (len(now) > 1)}"
    said = f"{measure.title}: {measure.shown(fmean(now))} on {_spoken(day)} ({runs})"
    if len(days) == 1:
        return f"{said}. There is no earlier day to compare it with."
    day, earlier = days[-2]
    before = _values(measure, earlier)
    said += f", against {measure.shown(fmean(before))} on {_spoken(day)}."
    if too_few_to_tell(now, before):
        return f"{said} There are too few runs to tell whether anything has changed."
    higher = ranks_higher(now, before)
    if rank_sum_p_value(now, before) > SIGNIFICANT or higher != (fmean(now) > fmean(before)):
        return f"{said} There is no clear difference between the two days."
    change = "higher" if higher else "lower"
    if measure.better:
        change = "better" if change == measure.better else "worse"
    # A lower threshold raises most measures, with no gain in control.
    rate, was = (false_openings(each.performance for each in own) for own in (latest, earlier))
    if rate is not None and was is not None and rate - was >= _MORE_FALSE_PER_MIN:
        change += (
            f", {'and' if change == 'worse' else 'but'} false openings rose from {was:.1f} to "
            f"{rate:.1f} a minute"
        )
    return f"{said} The latest runs were clearly {change}."


def _values(measure: Measure, results: Sequence[Result]) -> list[float]:
    return [each.figures[measure.figure] for each in results]


def _spoken(day: date) -> str:
    return f"{day.day} {day:%B}"

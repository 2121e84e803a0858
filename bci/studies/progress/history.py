"""A subject's history of training over the days, after Figure 5 of Gharabaghi et al. (2014)."""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean, median, stdev
from typing import Literal, get_args

import msgspec

from bci.decoding.model import Origin
from bci.errors import InputError, listing
from bci.progress_bar import Progress, silent
from bci.recording.models.lineage import Member, lineage
from bci.registry.paradigms import find_paradigm, paradigm_names
from bci.studies.progress.baseline import BaselineRun, cut_baseline
from bci.studies.progress.comparison import Comparison, compare
from bci.studies.progress.contacts import Loss, follow_contacts
from bci.studies.progress.course import Course, course_of
from bci.studies.progress.holds import Holds, pooled
from bci.studies.progress.maps import DayMaps, mappable, measure_maps, relate, same_setup
from bci.studies.progress.models import ModelChange, follow_models
from bci.studies.progress.results import false_openings
from bci.studies.progress.runs import LeftOut, Run, RunFigures, load_run
from bci.studies.scoring.performance import Performance
from bci.version import __version__


class Summary(msgspec.Struct, frozen=True, kw_only=True):
    """A summary of the runs that have a scored move trial."""

    runs: int
    move_trials: int
    started: float
    """The share of all their move trials in which the hand began to open."""
    movement_time: float
    """The mean over runs, which are the units of the rank-sum test."""
    movement_time_sd: float | None
    onset_delay_s: float | None
    """The median of the runs' medians."""
    false_openings_per_min: float | None
    """The mean over runs, weighted by their rest trials."""


class Day(msgspec.Struct, frozen=True, kw_only=True):
    date: str
    runs: list[RunFigures]
    feedback: Summary | None
    baseline: Summary | None
    baseline_runs: list[BaselineRun]
    comparison: Comparison | None
    maps: DayMaps | None
    remarks: list[str]
    lost_contacts: list[str]
    """Those that any of its runs ended without."""
    holds: Holds | None
    rhythmic: int
    model_changes: list[ModelChange]


class Section(msgspec.Struct, frozen=True, kw_only=True):
    """The runs of one origin. Nothing is ever pooled or compared across sections."""

    origin: Origin
    baseline_s: float
    """The length of all its rest recordings."""
    days: list[Day]
    paradigms: list[Course]
    contact_losses: list[Loss]


class History(msgspec.Struct, frozen=True, kw_only=True):
    """The content of `report.json`."""

    format: Literal["bci-progress"] = "bci-progress"
    version: Literal[1] = 1
    software: str = __version__
    subject: str
    sections: list[Section]
    left_out: list[LeftOut]


def read_history(subject: str, paths: Sequence[Path], progress: Progress = silent) -> History:
    loaded = []
    for done, path in enumerate(paths):
        progress("Reading the runs", done / len(paths))
        loaded.append(load_run(path))
    runs = [each for each in loaded if isinstance(each, Run)]
    runs.sort(key=lambda run: run.started.timestamp())
    # Each run lies in DATA/sub-ID/ses-DAY/ieeg.
    members = lineage(paths[0].parents[3], subject) if runs else []
    return History(
        subject=subject,
        sections=[
            _section(origin, own, members, progress)
            for origin in get_args(Origin)
            if (own := [run for run in runs if run.header.signal.origin == origin])
        ],
        left_out=[each for each in loaded if isinstance(each, LeftOut)],
    )


def _section(
    origin: Origin, runs: Sequence[Run], members: Sequence[Member], progress: Progress
) -> Section:
    baselines = [run for run in runs if run.figures.kind == "baseline"]
    losses, lost_in = follow_contacts(runs)
    changes = follow_models(runs, members)
    days: list[Day] = []
    for date in sorted({run.started.date() for run in runs}):
        own = [run for run in runs if run.started.date() == date]
        lost = list(dict.fromkeys(name for run in own for name in lost_in[run.figures.name]))
        changed = [each for each in changes if any(each.run == run.figures.name for run in own)]
        days.append(_day(date.isoformat(), own, baselines, days, lost, changed, progress))
    return Section(
        origin=origin,
        baseline_s=sum(run.figures.duration_s for run in baselines),
        days=days,
        paradigms=_courses(runs, origin),
        contact_losses=losses,
    )


def _courses(runs: Sequence[Run], origin: Origin) -> list[Course]:
    scored = [run for run in runs if run.result.figures]
    return [
        course_of(find_paradigm(name), own, origin)
        for name in paradigm_names()
        if (own := [(r.started.date(), r.result) for r in scored if r.figures.paradigm == name])
    ]


def _day(
    date: str,
    runs: Sequence[Run],
    baselines: Sequence[Run],
    earlier: Sequence[Day],
    lost_contacts: list[str],
    model_changes: list[ModelChange],
    progress: Progress,
) -> Day:
    def dated(stage: str, share: float) -> None:
        progress(f"{date}: {stage}", share)

    scored = [
        (run, result)
        for run in runs
        if (result := run.figures.performance) and result.movement_time is not None
    ]
    pieces, remarks = (
        cut_baseline(baselines, [run for run, _ in scored], dated) if scored else ([], [])
    )
    ours, at_rest = [result for _, result in scored], [piece.performance for piece in pieces]
    maps, map_remarks = _maps(runs, dated)
    return Day(
        date=date,
        runs=[run.figures for run in runs],
        feedback=_summarise(ours),
        baseline=_summarise(at_rest),
        baseline_runs=pieces,
        comparison=compare(_movement_times(ours), _movement_times(at_rest)),
        maps=relate(maps, {day.date: day.maps for day in earlier if day.maps}) if maps else None,
        remarks=remarks + map_remarks,
        lost_contacts=lost_contacts,
        holds=pooled(run.figures.holds for run in runs),
        rhythmic=sum(run.figures.rhythmic for run in runs),
        model_changes=model_changes,
    )


def _maps(runs: Sequence[Run], progress: Progress) -> tuple[DayMaps | None, list[str]]:
    if not (cued := [run for run in runs if mappable(run)]):
        return None, []
    # Map the day's last set-up, because the next day begins with it.
    others = [run.figures.name for run in cued if not same_setup(run, cued[-1])]
    remarks = [f"The r² map leaves out {listing(others)}: the set-up differs."] if others else []
    try:
        return measure_maps([run for run in cued if same_setup(run, cued[-1])], progress), remarks
    except InputError as error:
        return None, [f"There is no r² map. {error}"]


def _movement_times(results: Sequence[Performance]) -> list[float]:
    return [each.movement_time for each in results if each.movement_time is not None]


def _summarise(results: Sequence[Performance]) -> Summary | None:
    if not (times := _movement_times(results)):
        return None
    trials = [each.move_trials for each in results]
    delays_s = [each.onset_delay_s for each in results if each.onset_delay_s is not None]
    return Summary(
        runs=len(times),
        move_trials=sum(trials),
        started=fmean([each.started or 0.0 for each in results], trials),
        movement_time=fmean(times),
        movement_time_sd=stdev(times) if len(times) > 1 else None,
        onset_delay_s=median(delays_s) if delays_s else None,
        false_openings_per_min=false_openings(results),
    )

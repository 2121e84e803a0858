"""One paradigm's measures over the days, and what can be said of the latest day."""

from collections.abc import Sequence
from datetime import date
from statistics import fmean, stdev

import msgspec

from bci.decoding.model import Origin
from bci.registry.paradigms import Measure, Paradigm
from bci.studies.progress.comparison import (
    SIGNIFICANT,
    rank_sum_p_value,
    ranks_higher,
    too_few_to_tell,
)
from bci.studies.progress.results import Result, false_openings, measures_of

_NOT_LIVE = {"simulated": " simulated", "playback": " played-back"}
_MORE_FALSE_PER_MIN = 1.0


class Spread(msgspec.Struct, frozen=True, kw_only=True):
    """One measure over a day's runs."""

    mean: float
    sd: float | None
    values: list[float]

    @classmethod
    def of(cls, values: list[float]) -> "Spread":
        return cls(mean=fmean(values), sd=stdev(values) if len(values) > 1 else None, values=values)


class CourseDay(msgspec.Struct, frozen=True, kw_only=True):
    date: str
    runs: int
    figures: dict[str, Spread]
    """By each measure's `figure`. One that no run has a value for is absent."""
    false_openings_per_min: float | None


class Course(msgspec.Struct, frozen=True, kw_only=True):
    paradigm: str
    title: str
    measures: list[Measure]
    """The headline comes first."""
    days: list[CourseDay]
    words: str


def course_of(paradigm: Paradigm, runs: Sequence[tuple[date, Result]], origin: Origin) -> Course:
    """`runs` are the paradigm's runs of one origin that have figures, oldest first."""
    measures = measures_of(paradigm, (result.figures for _, result in runs))
    days = [
        _day(day, [result for when, result in runs if when == day], measures)
        for day in sorted({when for when, _ in runs})
    ]
    return Course(
        paradigm=paradigm.name,
        title=paradigm.title,
        measures=measures,
        days=days,
        words=_in_words(measures[0], days, origin),
    )


def _day(day: date, results: Sequence[Result], measures: Sequence[Measure]) -> CourseDay:
    return CourseDay(
        date=day.isoformat(),
        runs=len(results),
        figures={
            name: Spread.of(values)
            for name in (measure.figure for measure in measures)
            if (values := [each.figures[name] for each in results if name in each.figures])
        },
        false_openings_per_min=false_openings(each.performance for each in results),
    )


def _in_words(measure: Measure, days: Sequence[CourseDay], origin: Origin) -> str:
    if not (days := [day for day in days if measure.figure in day.figures]):
        return "There is no scored feedback run yet, so there is no trend."
    now = days[-1].figures[measure.figure]
    runs = f"{len(now.values)}{_NOT_LIVE.get(origin, '')} run{'s' * (len(now.values) > 1)}"
    said = f"{measure.title}: {_shown(measure, now)} on {_spoken(days[-1])} ({runs})"
    if len(days) == 1:
        return f"{said}. There is no earlier day to compare it with."
    before = days[-2].figures[measure.figure]
    said += f", against {_shown(measure, before)} on {_spoken(days[-2])}."
    if too_few_to_tell(now.values, before.values):
        return f"{said} There are too few runs to tell whether anything has changed."
    higher = ranks_higher(now.values, before.values)
    if rank_sum_p_value(now.values, before.values) > SIGNIFICANT or higher != (
        now.mean > before.mean
    ):
        return f"{said} There is no clear difference between the two days."
    change = "higher" if higher else "lower"
    if measure.better:
        change = "better" if change == measure.better else "worse"
    # A lower threshold raises most measures, with no gain in control.
    rate, was = days[-1].false_openings_per_min, days[-2].false_openings_per_min
    if rate is not None and was is not None and rate - was >= _MORE_FALSE_PER_MIN:
        joint = "and" if change == "worse" else "but"
        change += f", {joint} false openings rose from {was:.1f} to {rate:.1f} a minute"
    return f"{said} The latest runs were clearly {change}."


def _shown(measure: Measure, spread: Spread) -> str:
    return f"{measure.number(spread.mean)} {measure.unit}".strip()


def _spoken(day: CourseDay) -> str:
    parsed = date.fromisoformat(day.date)
    return f"{parsed.day} {parsed:%B}"

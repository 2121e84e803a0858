"""The figure of any paradigm's own measures, and of its false openings."""

import math
import textwrap
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bci.registry.paradigms import Measure
from bci.reports.page import new_figure
from bci.reports.progress.days import (
    FEEDBACK,
    add_legend,
    date_axis,
    draw_days,
    from_zero,
    has_turned_dates,
    mark_models,
)
from bci.studies.progress.course import Course
from bci.studies.progress.history import Day

MOST_MEASURES = 5
"""More fit neither one page nor one table. The two other files have them all."""


def draw_course(course: Course, days: Sequence[Day]) -> Figure:
    measures, dates = course.measures[:MOST_MEASURES], [day.date for day in course.days]
    count = len(measures) + 1
    columns = 3 if count == 3 else 2
    rows = math.ceil(count / columns)
    figure = new_figure(0.6 + rows * (2.7 if has_turned_dates(dates) else 2.3))
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for axes, measure in zip(panels, measures, strict=False):
        _draw_measure(axes, course, measure)
    _draw_false_openings(panels[-1], course, days)
    for axes in panels:
        date_axis(axes, dates)
        mark_models(axes, dates, days, course.paradigm)
    add_legend(figure, [FEEDBACK])
    return figure


def _draw_measure(axes: Axes, course: Course, measure: Measure) -> None:
    spreads = [day.figures.get(measure.figure) for day in course.days]
    runs = [[measure.scale * x for x in each.values] if each else [] for each in spreads]
    draw_days(axes, runs, [measure.scale * each.mean if each else math.nan for each in spreads])
    axes.set_title(textwrap.fill(measure.label, 32, max_lines=2))
    axes.set_ylabel(f"{measure.better.capitalize()} is better" if measure.better else "")
    if not any(spreads):
        axes.text(0.5, 0.5, "No run has a value", ha="center", transform=axes.transAxes)
    if measure.unit == "%":
        axes.set(ylim=(-4, 106), yticks=range(0, 101, 20))
    elif all(x >= 0 for values in runs for x in values):
        from_zero(axes)


def _draw_false_openings(axes: Axes, course: Course, days: Sequence[Day]) -> None:
    rates = {
        day.date: [
            run.false_openings_per_min
            for run in day.runs
            if run.paradigm == course.paradigm and run.figures
            if run.false_openings_per_min is not None
        ]
        for day in days
    }
    means = [day.false_openings_per_min for day in course.days]
    draw_days(
        axes,
        [rates[day.date] for day in course.days],
        [math.nan if x is None else x for x in means],
    )
    axes.set(title="False openings", ylabel="Per minute of rest")
    from_zero(axes)

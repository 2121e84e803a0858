"""The figures of the hand against its rest baseline, after Gharabaghi et al. (2014)."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bci.registry.paradigms import DEFAULT_PARADIGM
from bci.reports.page import new_figure
from bci.reports.progress.days import (
    BASELINE,
    FEEDBACK,
    add_legend,
    date_axis,
    draw_days,
    from_zero,
    mark_models,
)
from bci.studies.progress.comparison import SIGNIFICANT
from bci.studies.progress.history import Day


def draw_control(days: Sequence[Day], every_day: Sequence[Day]) -> Figure:
    figure = new_figure(3.6)
    started, moving = figure.subplots(1, 2)
    _by_day(started, days, "started", 100)
    _by_day(moving, days, "movement_time", 100)
    started.set(title="A. Movement started", ylabel="Share of move trials (%)")
    moving.set(title="B. Movement time", ylabel="Share of feedback time (%)")
    for axes in (started, moving):
        axes.set(ylim=(-4, 110), yticks=range(0, 101, 20))
        mark_models(axes, [day.date for day in days], every_day, DEFAULT_PARADIGM)
    for index, day in enumerate(days):
        if day.comparison and day.comparison.p_value <= SIGNIFICANT:
            moving.text(index, 101, "*", ha="center", fontsize=14)
    _legend(figure, days)
    return figure


def draw_timing(days: Sequence[Day]) -> Figure:
    figure = new_figure(3.1)
    delay, false = figure.subplots(1, 2)
    # At rest nobody is reacting to the cue, so the baseline has no delay to speak of.
    _by_day(delay, days, "onset_delay_s", 1, baseline=False)
    _by_day(false, days, "false_openings_per_min", 1)
    delay.set(title="Onset delay", ylabel="From the cue to opening (s)")
    false.set(title="False openings", ylabel="Per minute of rest")
    for axes in (delay, false):
        from_zero(axes)
    _legend(figure, days)
    return figure


def _by_day(
    axes: Axes, days: Sequence[Day], measure: str, scale: float, baseline: bool = True
) -> None:
    def values(results: Sequence[object]) -> list[float]:
        return list(scale * np.array([getattr(r, measure, None) for r in results], dtype=float))

    apart = 0.17 if baseline and any(day.baseline for day in days) else 0.0
    if apart:
        at_rest = [values([piece.performance for piece in day.baseline_runs]) for day in days]
        draw_days(axes, at_rest, values([day.baseline for day in days]), BASELINE, apart)
    ours = [values([run.performance for run in day.runs if run.performance]) for day in days]
    draw_days(axes, ours, values([day.feedback for day in days]), FEEDBACK, -apart)
    date_axis(axes, [day.date for day in days])


def _legend(figure: Figure, days: Sequence[Day]) -> None:
    add_legend(figure, [FEEDBACK, BASELINE] if any(day.baseline for day in days) else [FEEDBACK])

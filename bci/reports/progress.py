"""The report of a subject's progress over the days."""

import math
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from bci.arrays import Floats
from bci.reports.contacts import draw_contacts
from bci.reports.page import (
    MOVE_COLOUR,
    PLAIN_COLOUR,
    REST_COLOUR,
    embed,
    figure_style,
    new_figure,
    write_page,
)
from bci.studies.progress.comparison import SIGNIFICANT
from bci.studies.progress.history import Day, History, Section
from bci.studies.progress.maps import DayMaps
from bci.studies.scoring.performance import Performance

_BAND_TITLES = {"high_gamma": "High gamma", "mu_beta": "Mu and beta"}
_ORIGIN_MARKS = {"simulated": "SIMULATED", "playback": "PLAYED BACK"}
# More would crowd the labels of an 8×8 grid.
_MAPS_IN_ROW = 3
_MOST_UPRIGHT_DATES = 6
_MOST_DATES = 20


def write_progress_report(path: Path, history: History) -> None:
    with figure_style():
        figures = {section.origin: _figures(section) for section in history.sections}
    write_page(path, "progress.html", history=history, figures=figures, band_titles=_BAND_TITLES)


def _figures(section: Section) -> dict[str, list[str]]:
    trained = [day for day in section.days if day.feedback]
    mapped = [(day.date, day.maps) for day in section.days if day.maps and day.maps.bands]
    # One scale for all days, or a fading signal would look unchanged.
    limit = max(
        [0.1, *(abs(r2) for _, m in mapped for band in m.bands.values() for r2 in band.r2.values())]
    )
    # Four days go as two and two, not as three and a lone one.
    columns = math.ceil(len(mapped) / math.ceil(len(mapped) / _MAPS_IN_ROW)) if mapped else 1
    figures = {
        "control": [_control(trained)] if trained else [],
        "timing": [_timing(trained)] if trained else [],
        "quality": [_quality(section.days)],
        "maps": [
            _maps(mapped[first : first + columns], columns, limit)
            for first in range(0, len(mapped), columns)
        ],
    }
    # A figure may be copied out of the page, and away from its banner.
    if mark := _ORIGIN_MARKS.get(section.origin):
        for figure in (each for group in figures.values() for each in group):
            figure.suptitle(mark, x=0.005, ha="left", fontsize=8, color=PLAIN_COLOUR)
    return {key: [embed(figure) for figure in group] for key, group in figures.items()}


def _control(days: Sequence[Day]) -> Figure:
    figure = new_figure(4.0)
    started, moving = figure.subplots(1, 2)
    _by_day(started, days, "started", 100)
    _by_day(moving, days, "movement_time", 100)
    started.set(title="A. Movement started", ylabel="Share of move trials (%)")
    moving.set(title="B. Movement time", ylabel="Share of feedback time (%)")
    for axes in (started, moving):
        axes.set(ylim=(-4, 110), yticks=range(0, 101, 20))
    for index, day in enumerate(days):
        if day.comparison and day.comparison.p_value <= SIGNIFICANT:
            moving.text(index, 101, "*", ha="center", fontsize=14)
    _legend(figure, days)
    return figure


def _timing(days: Sequence[Day]) -> Figure:
    figure = new_figure(3.5)
    delay, false = figure.subplots(1, 2)
    # At rest nobody is reacting to the cue, so the baseline has no delay to speak of.
    _by_day(delay, days, "onset_delay_s", 1, baseline=False)
    _by_day(false, days, "false_openings_per_min", 1)
    delay.set(title="Onset delay", ylabel="From the cue to opening (s)")
    false.set(title="False openings", ylabel="Openings per minute of rest")
    for axes in (delay, false):
        _from_zero(axes)
    _legend(figure, days)
    return figure


def _by_day(
    axes: Axes, days: Sequence[Day], measure: str, scale: float, baseline: bool = True
) -> None:
    """Each run as a small mark, in order of time, and each day's figure as a large one."""

    def draw(
        runs: list[list[Performance]], whole: list[object], offset: float, colour: str, style: str
    ) -> None:
        for index, results in enumerate(runs):
            values = np.array([getattr(each, measure) for each in results], dtype=float)
            places = index + offset + _spread(len(values), 0.14)
            axes.plot(places, scale * values, style[0], color=colour, ms=4, mfc="white", mew=0.9)
        values = np.array([getattr(each, measure, None) for each in whole], dtype=float)
        places = np.arange(len(days), dtype=float) + offset
        axes.plot(places, scale * values, style, color=colour, ms=8, zorder=3)

    apart = 0.17 if baseline and any(day.baseline for day in days) else 0.0
    if apart:
        at_rest = [[piece.performance for piece in day.baseline_runs] for day in days]
        draw(at_rest, [day.baseline for day in days], apart, REST_COLOUR, "s--")
    ours = [[run.performance for run in day.runs if run.performance] for day in days]
    draw(ours, [day.feedback for day in days], -apart, MOVE_COLOUR, "o-")
    _date_axis(axes, days)


def _legend(figure: Figure, days: Sequence[Day]) -> None:
    kinds = [("Feedback", MOVE_COLOUR, "o", "-")]
    if any(day.baseline for day in days):
        kinds.append(("Rest baseline", REST_COLOUR, "s", "--"))
    handles = []
    for label, colour, marker, line in kinds:
        handles += [
            Line2D([], [], color=colour, marker=marker, ms=8, ls=line, label=f"{label}, the day"),
            Line2D([], [], color=colour, marker=marker, ms=4, ls="", mfc="white", label="each run"),
        ]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles))


def _quality(days: Sequence[Day]) -> Figure:
    figure = new_figure(2.9)
    bad, faults = figure.subplots(1, 2)
    for index, day in enumerate(days):
        places = index + _spread(len(day.runs), 0.25)
        shares = np.array([run.fault_time for run in day.runs], dtype=float)
        bad.plot(places, [len(run.bad_channels) for run in day.runs], "o", color=PLAIN_COLOUR, ms=4)
        faults.plot(places, 100 * shares, "o", color=PLAIN_COLOUR, ms=4)
    bad.set(title="Bad contacts in each run", ylabel="Contacts")
    bad.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    faults.set(title="Hand held by a fault", ylabel="Share of the run (%)")
    for axes in (bad, faults):
        _from_zero(axes)
        _date_axis(axes, days)
    return figure


def _maps(mapped: Sequence[tuple[str, DayMaps]], columns: int, limit: float) -> Figure:
    keys = [key for key in _BAND_TITLES if any(key in maps.bands for _, maps in mapped)]
    rows, across = (1, len(keys)) if columns == 1 else (len(keys), columns)
    # Fixed margins, because automatic layout lets the labels of equal-sided panels collide.
    side_in = min(7.9 / across - 0.4, 3.2 if rows == 1 else 2.5)
    height_in = rows * (side_in + 0.95) + 0.25
    figure = new_figure(height_in)
    figure.set_layout_engine("none")
    margins = {"left": 0.06, "right": 0.88, "bottom": 0.5 / height_in, "top": 1 - 0.7 / height_in}
    margins |= {"wspace": 0.5 / side_in, "hspace": 0.95 / side_in}
    panels = figure.subplots(rows, across, squeeze=False, gridspec_kw=margins)
    panels = panels.reshape(len(keys), columns)
    for axes in panels.flat:
        axes.set_visible(False)
    for column, (day, maps) in enumerate(mapped):
        for key, band in maps.bands.items():
            axes = panels[keys.index(key), column]
            axes.set_visible(True)
            discs = draw_contacts(
                axes, maps.layout, band.r2, (-limit, limit), [band.peak] if band.peak else []
            )
            low, high = band.band_hz
            axes.set_title(f"{_short(day)}\n{_BAND_TITLES[key]}, {low:g}–{high:g} Hz", fontsize=9)
            axes.tick_params(labelsize=7)
            axes.set_xlabel(axes.get_xlabel(), fontsize=8)
            axes.set_ylabel(axes.get_ylabel(), fontsize=8, labelpad=1)
    figure.colorbar(discs, cax=figure.add_axes((0.905, 0.2, 0.015, 0.6)), label="Mean signed r²")
    return figure


def _spread(count: int, reach: float) -> Floats:
    return np.linspace(-reach, reach, count) if count > 1 else np.zeros(count)


def _from_zero(axes: Axes) -> None:
    top = 1.1 * max(axes.get_ylim()[1], 1.0)
    axes.set_ylim(-0.04 * top, top)


def _date_axis(axes: Axes, days: Sequence[Day]) -> None:
    shown = range(0, len(days), math.ceil(len(days) / _MOST_DATES))
    upright = len(days) <= _MOST_UPRIGHT_DATES
    axes.set_xticks(shown, [_short(days[i].date) for i in shown], rotation=0 if upright else 90)
    axes.set(xlim=(-0.6, len(days) - 0.4), xlabel="Day")
    axes.grid(axis="y", color="#eeeeee")
    axes.set_axisbelow(True)


def _short(day: str) -> str:
    parsed = date.fromisoformat(day)
    return f"{parsed.day} {parsed:%b}"

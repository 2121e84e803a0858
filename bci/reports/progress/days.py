"""What all charts over the days share."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bci.reports.page import MOVE_COLOUR, REST_COLOUR
from bci.studies.progress.history import Day
from bci.studies.progress.models import How

MODEL_LETTERS: dict[How, str] = {
    "screened": "S",
    "learned": "L",
    "refitted": "R",
    "gone back": "B",
    "unknown": "?",
}
_MOST_UPRIGHT_DATES = 4
_MOST_DATES = 12
_CROWDED_DAYS = 12


class Series(NamedTuple):
    """Its marker and its line tell it apart where the colour is lost."""

    label: str
    colour: str
    marker: str
    line: str


FEEDBACK = Series("Feedback", MOVE_COLOUR, "o", "-")
BASELINE = Series("Rest baseline", REST_COLOUR, "s", "--")


def draw_days(
    axes: Axes,
    runs: Sequence[Sequence[float]],
    days: Sequence[float],
    series: Series = FEEDBACK,
    offset: float = 0.0,
) -> None:
    """Each run as a small mark, in order of time, and each day's figure as a large one."""
    _, colour, marker, line = series
    large = 5 if len(days) > _CROWDED_DAYS else 8
    for index, values in enumerate(runs):
        spread = np.linspace(-0.14, 0.14, len(values)) * (len(values) > 1)
        places = index + offset + spread
        axes.plot(places, values, marker, color=colour, ms=large / 2, mfc="white", mew=0.9)
    places = np.arange(len(days), dtype=float) + offset
    axes.plot(places, days, marker + line, color=colour, ms=large, zorder=3)


def add_legend(figure: Figure, shown: Sequence[Series]) -> None:
    handles = []
    for label, colour, marker, line in shown:
        handles += [
            Line2D([], [], color=colour, marker=marker, ms=8, ls=line, label=f"{label}, the day"),
            Line2D([], [], color=colour, marker=marker, ms=4, ls="", mfc="white", label="each run"),
        ]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles))


def mark_models(axes: Axes, dates: Sequence[str], days: Sequence[Day], paradigm: str) -> None:
    """A letter above the first of the `dates` that each change of model bears on."""
    letters: dict[int, dict[str, None]] = {}
    for day in days:
        for change in day.model_changes:
            if change.paradigm == paradigm and (at := bisect_left(dates, day.date)) < len(dates):
                letters.setdefault(at, {})[MODEL_LETTERS[change.how]] = None
    top = axes.secondary_xaxis("top")
    top.set_xticks(list(letters), ["\n".join(own) for own in letters.values()], fontsize=9)
    top.spines["top"].set_visible(False)
    top.tick_params(length=0, pad=1)
    for at in letters:
        axes.axvline(at, color="#888888", linestyle=":", linewidth=0.8, zorder=0)


def from_zero(axes: Axes) -> None:
    top = 1.1 * max(axes.get_ylim()[1], 1.0)
    axes.set_ylim(-0.04 * top, top)


def has_turned_dates(dates: Sequence[str]) -> bool:
    return len(dates) > _MOST_UPRIGHT_DATES


def date_axis(axes: Axes, dates: Sequence[str]) -> None:
    """The latest day is always named."""
    shown = range(len(dates) - 1, -1, -math.ceil(len(dates) / _MOST_DATES))
    rotation = 90 if has_turned_dates(dates) else 0
    axes.set_xticks(shown, [short_date(dates[i]) for i in shown], rotation=rotation)
    axes.set_xticks(range(len(dates)), minor=True)
    axes.set_xlim(-0.6, len(dates) - 0.4)
    axes.grid(axis="y", color="#e4e4e4")
    axes.set_axisbelow(True)


def short_date(day: str) -> str:
    parsed = date.fromisoformat(day)
    return f"{parsed.day} {parsed:%b}"

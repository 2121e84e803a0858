"""The figure of lost contacts and holds."""

import math
from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bci.reports.page import PLAIN_COLOUR, new_figure
from bci.reports.progress.days import date_axis, from_zero
from bci.studies.progress.history import Day


def draw_quality(days: Sequence[Day]) -> Figure:
    holds = [day.holds if day.holds and day.holds.of_s else None for day in days]
    panels: dict[tuple[str, str], Sequence[float]] = {
        ("Lost contacts", "Contacts"): [len(day.lost_contacts) for day in days],
        ("Holds", "Holds in the day"): [each.count if each else math.nan for each in holds],
        ("Time held", "Share of feedback (%)"): [
            100 * each.time_s / each.of_s if each else math.nan for each in holds
        ],
    }
    figure = new_figure(2.8)
    for axes, ((title, unit), values) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        # A dot on each stem tells a day with none from a day that had no feedback.
        axes.vlines(range(len(days)), 0, values, color=PLAIN_COLOUR, linewidth=1.5)
        axes.plot(values, "o", color=PLAIN_COLOUR, ms=4)
        axes.set(title=title, ylabel=unit)
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        from_zero(axes)
        date_axis(axes, [day.date for day in days])
    return figure

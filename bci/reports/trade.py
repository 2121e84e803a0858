"""The figure of answered attempts and false openings against the threshold."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bci.arrays import Floats
from bci.decoding.forecast import Estimate, Forecast
from bci.reports.page import MOVE_COLOUR, PLAIN_COLOUR, REST_COLOUR, new_figure
from bci.studies.forecast.intervals import predict
from bci.studies.forecast.trade import Trade

_ANSWERED, _FALSE_OPENINGS = "Attempts answered (%)", "False openings a minute"


def trade_figure(trade: Trade, forecast: Forecast) -> Figure:
    scores = trade.raises / trade.deviations
    shown = np.flatnonzero(scores >= -1)
    predictions = [predict(trade, forecast.runs, index) for index in shown.tolist()]
    answered = 100 * _columns([each.started for each in predictions])
    rates = _columns([each.false_openings_per_min for each in predictions])

    figure = new_figure(3.6)
    panels = figure.subplot_mosaic([["both", "answered"], ["both", "rates"]])
    _draw_by_threshold(panels["answered"], scores[shown], answered, MOVE_COLOUR, _ANSWERED)
    _draw_by_threshold(panels["rates"], scores[shown], rates, REST_COLOUR, _FALSE_OPENINGS)
    panels["rates"].set_xlabel("Threshold, as a score (this model's is 0)")

    # Below the peak of the rate, the curve would double back.
    own = trade.own - shown[0]
    first = min(int(trade.false_openings[shown].argmax()), own)
    axes = panels["both"]
    axes.plot(rates[0, first:], answered[0, first:], ".-", color=PLAIN_COLOUR, linewidth=1)
    axes.plot(rates[0, own], answered[0, own], "o", color=MOVE_COLOUR, ms=9, label="This model")
    if (asked := forecast.asked_false_openings_per_min) is not None and asked <= rates[2].max():
        axes.axvline(asked, color=REST_COLOUR, linestyle=":", label="Asked for")
    axes.set(xlabel=_FALSE_OPENINGS, ylabel=_ANSWERED, ylim=(-4, 104))
    axes.legend(loc="lower right")
    return figure


def _columns(estimates: list[Estimate | None]) -> Floats:
    """(3, thresholds): value, low and high."""
    return np.array([(e.value, e.low, e.high) if e else (np.nan,) * 3 for e in estimates]).T


def _draw_by_threshold(axes: Axes, scores: Floats, values: Floats, colour: str, name: str) -> None:
    axes.fill_between(scores, values[1], values[2], color=colour, alpha=0.2, linewidth=0)
    axes.plot(scores, values[0], color=colour)
    axes.axvline(0, color=PLAIN_COLOUR, linestyle="--", linewidth=1)
    axes.set_title(name, fontsize=10, loc="left")

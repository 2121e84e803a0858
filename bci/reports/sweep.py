"""The report of a sweep."""

from collections.abc import Sequence
from itertools import cycle, product
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure, SubFigure

from bci.reports.page import (
    MOVE_COLOUR,
    PLAIN_COLOUR,
    REST_COLOUR,
    embed,
    figure_style,
    new_figure,
    write_page,
)
from bci.studies.sweep import Setting, Sweep

_PLOTTED = {
    "accuracy": "Balanced accuracy",
    "onset_delay_s": "Onset delay (s)",
    "false_openings_per_min": "False openings a minute",
}
_TALLEST_IN, _TRADE_IN = 60.0, 4.0
_COLOURS = (REST_COLOUR, MOVE_COLOUR, "#009E73", PLAIN_COLOUR)
_MOST_NAMED = 16


def write_sweep_report(folder: Path, sweep: Sweep) -> None:
    with figure_style():
        figure = _plot(sweep)
        figure.savefig(folder / "sweep.png")
        picture = embed(figure)
    write_page(folder / "report.html", "sweep.html", sweep=sweep, picture=picture)


def _plot(sweep: Sweep) -> Figure:
    rows_in = min(1.4 + 0.25 * len(sweep.results), _TALLEST_IN)
    if len(sweep.results) == 1:
        figure = new_figure(rows_in)
        _plot_rows(figure, sweep)
        return figure
    figure = new_figure(_TRADE_IN + rows_in)
    parts = figure.add_gridspec(2, 1, height_ratios=[_TRADE_IN, rows_in])
    _plot_trade(figure.add_subfigure(parts[0]), sweep)
    _plot_rows(figure.add_subfigure(parts[1]), sweep)
    return figure


def _label(setting: Setting, keys: Sequence[str]) -> str:
    cells = setting.cells()
    return ", ".join(
        str(cells[key])[-28:] if isinstance(cells[key], str) else f"{key} {cells[key]}"
        for key in keys
    )


def _plot_trade(figure: SubFigure, sweep: Sweep) -> None:
    """Delay against false openings, with a curve over the thresholds for each other choice."""
    axes = figure.subplots()
    named = [key for key in sweep.varied if key != "threshold"]
    curves, lines = sweep.curves(), []
    for curve, (marker, colour) in zip(curves, cycle(product("os^D", _COLOURS))):
        openings, delays_s = (
            np.array([sweep.mean(setting, measure) for setting in curve], dtype=float)
            for measure in ("false_openings_per_min", "onset_delay_s")
        )
        lines += axes.plot(openings, delays_s, marker=marker, color=colour, clip_on=False)
        for setting, *point in zip(curve, openings, delays_s, strict=True):
            if len(curve) > 1 and len(curves) <= len(_COLOURS):
                axes.annotate(
                    f"{setting.changes.threshold:g}",
                    (point[0], point[1]),
                    xytext=(5, 3),
                    textcoords="offset points",
                    color=colour,
                    fontsize=8,
                )
    axes.set_xlim(0, max(axes.get_xlim()[1], 1.0))
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    axes.set(xlabel=_PLOTTED["false_openings_per_min"], ylabel=_PLOTTED["onset_delay_s"])
    axes.set_title("Delay against false openings: lower and further left is better", loc="left")
    axes.grid(color="#eeeeee")
    if named and len(curves) <= _MOST_NAMED:
        labels = [_label(curve[0], named) for curve in curves]
        figure.legend(lines, labels, loc="outside right center", fontsize=9)


def _plot_rows(figure: Figure | SubFigure, sweep: Sweep) -> None:
    labels = [_label(setting, sweep.varied) for setting in sweep.results]
    panels = figure.subplots(1, len(_PLOTTED), sharey=True)
    rows = np.arange(len(labels))
    for axes, (measure, title) in zip(panels, _PLOTTED.items(), strict=True):
        each = np.array(
            [[getattr(r, measure) for r in results] for results in sweep.results.values()],
            dtype=float,
        )
        runs = axes.plot(each, rows, "|", color="#888888")
        means = axes.plot(
            np.array([sweep.mean(s, measure) for s in sweep.results], dtype=float),
            rows,
            "o",
            color=MOVE_COLOUR,
            clip_on=False,
        )
        axes.set_xlabel(title)
        if measure == "false_openings_per_min":
            axes.set_xlim(0, max(axes.get_xlim()[1], 0.1))
        axes.grid(axis="y", color="#eeeeee")
    panels[0].set_yticks(rows, labels, fontsize=8)
    panels[0].invert_yaxis()
    figure.legend([runs[0], means[0]], ["each run", "mean"], loc="outside upper right", ncols=2)

"""The report of a sweep."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from bci.reports.page import MOVE_COLOUR, embed, figure_style, new_figure, write_page
from bci.studies.sweep import Sweep

_PLOTTED = {
    "accuracy": "Balanced accuracy",
    "onset_delay_s": "Onset delay (s)",
    "false_openings_per_min": "False openings a minute",
}
_TALLEST_IN = 60.0


def write_sweep_report(folder: Path, sweep: Sweep) -> None:
    with figure_style():
        figure = _plot(sweep)
        figure.savefig(folder / "sweep.png")
        picture = embed(figure)
    write_page(folder / "report.html", "sweep.html", sweep=sweep, picture=picture)


def _plot(sweep: Sweep) -> Figure:
    cells = [setting.cells() for setting in sweep.results]
    varied = [key for key in cells[0] if len({str(each[key]) for each in cells}) > 1] or ["model"]
    labels = [
        ", ".join(
            str(each[key])[-28:] if isinstance(each[key], str) else f"{key} {each[key]}"
            for key in varied
        )
        for each in cells
    ]
    figure = new_figure(min(1.4 + 0.25 * len(labels), _TALLEST_IN))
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
    return figure

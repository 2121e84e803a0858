"""The screening report."""

import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bci.dsp.burg import Band
from bci.recording.layout.anatomy import Anatomy
from bci.reports.brain.figure import Panel, brain_section
from bci.reports.contacts import Spot, draw_discs, flat_spots
from bci.reports.page import (
    DIVERGING,
    MOVE_COLOUR,
    REST_COLOUR,
    embed,
    figure_style,
    new_figure,
    write_page,
)
from bci.reports.trade import trade_figure
from bci.studies.screening.bands import HIGH_GAMMA_HZ, MU_BETA_HZ
from bci.studies.screening.study import Screening

_SPECTRA = 3
_MOST_TICKS = 64
_MAPPED_BANDS: dict[str, Band] = {"Mu and beta": MU_BETA_HZ, "High gamma": HIGH_GAMMA_HZ}


def write_screening_report(
    path: Path, screening: Screening, anatomy: Anatomy | None = None
) -> None:
    figures = screening_figures(screening, anatomy)
    write_page(path, "screening.html", screening=screening, figures=figures)


def screening_figures(screening: Screening, anatomy: Anatomy | None = None) -> dict[str, Any]:
    with figure_style():
        return {
            "trade": embed(trade_figure(screening.trade, screening.forecast)),
            "r2": embed(r2_map(screening)),
            "spectra": embed(best_spectra(screening)),
            "brain": brain_section(
                screening.layout, anatomy, screening.model.simulated, _band_maps(screening)
            ),
            "grid": embed(grid_maps(screening)),
        }


def r2_map(screening: Screening) -> Figure:
    names, good = screening.check.contacts, screening.check.good
    r2 = np.full((len(names), len(screening.frequencies_hz)), np.nan)
    r2[[names.index(name) for name in good]] = screening.r2
    figure = new_figure(min(1.8 + 0.1 * len(names), 8.0))
    axes = figure.subplots()
    limit = max(float(np.abs(screening.r2).max()), 0.3)
    mesh = axes.pcolormesh(
        screening.frequencies_hz, np.arange(len(names)), r2, cmap=DIVERGING, vmin=-limit, vmax=limit
    )
    every = math.ceil(len(names) / _MOST_TICKS)
    axes.set_yticks(range(0, len(names), every), names[::every], fontsize=6.5)
    axes.set(xlabel="Frequency (Hz)", ylabel="Channel", facecolor="#cccccc")
    axes.invert_yaxis()
    figure.colorbar(mesh, label="Signed r²", aspect=35)
    return figure


def best_spectra(screening: Screening) -> Figure:
    best = screening.channels[:_SPECTRA]
    figure = new_figure(3.0)
    panels = figure.subplots(1, len(best), sharey=True, squeeze=False)[0]
    for axes, name in zip(panels, best, strict=True):
        row = screening.check.good.index(name)
        for label, density, colour, style in (
            ("move", screening.move_density, MOVE_COLOUR, "-"),
            ("rest", screening.rest_density, REST_COLOUR, "--"),
        ):
            axes.plot(
                screening.frequencies_hz,
                10 * np.log10(density[row]),
                style,
                color=colour,
                label=label,
            )
        axes.set(title=name, xlabel="Frequency (Hz)")
    panels[0].set_ylabel("Power (dB re 1 µV²/Hz)")
    panels[-1].legend()
    return figure


def grid_maps(screening: Screening) -> Figure:
    maps, figure = _band_maps(screening), new_figure(4.6)
    for axes, draw in zip(figure.subplots(1, len(maps), squeeze=False)[0], maps, strict=True):
        draw(axes, flat_spots(axes, screening.layout))
    return figure


def _band_maps(screening: Screening) -> list[Panel]:
    frequencies_hz = screening.frequencies_hz
    maps = {
        f"{title}, {low:g}–{min(high, frequencies_hz[-1]):.0f} Hz": screening.r2[:, inside].mean(
            axis=1
        )
        for title, (low, high) in _MAPPED_BANDS.items()
        if (inside := (frequencies_hz >= low) & (frequencies_hz <= high)).sum() > 5
    }
    limit = max(0.1, *(float(np.abs(values).max()) for values in maps.values()))

    def draw(title: str, axes: Axes, spots: dict[str, Spot]) -> None:
        by_name = dict(zip(screening.check.good, maps[title].tolist(), strict=True))
        discs = draw_discs(axes, spots, by_name, (-limit, limit), screening.channels[:12])
        axes.set_title(title, fontsize=10)
        if title == list(maps)[-1]:
            bar = axes.inset_axes((1.04, 0.1, 0.04, 0.8))
            axes.figure.colorbar(discs, cax=bar, label="Mean signed r²")

    return [partial(draw, title) for title in maps]

"""The screening report."""

import math
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from bci.dsp.burg import Band
from bci.reports.contacts import draw_contacts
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


def write_screening_report(path: Path, screening: Screening) -> None:
    write_page(path, "screening.html", screening=screening, figures=screening_figures(screening))


def screening_figures(screening: Screening) -> dict[str, str]:
    with figure_style():
        return {
            "trade": embed(trade_figure(screening.trade, screening.forecast)),
            "r2": embed(r2_map(screening)),
            "spectra": embed(best_spectra(screening)),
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
    frequencies_hz = screening.frequencies_hz
    maps = {
        f"{title}, {low:g}–{min(high, frequencies_hz[-1]):.0f} Hz": screening.r2[:, inside].mean(
            axis=1
        )
        for title, (low, high) in _MAPPED_BANDS.items()
        if (inside := (frequencies_hz >= low) & (frequencies_hz <= high)).sum() > 5
    }
    figure = new_figure(4.6)
    panels = figure.subplots(1, len(maps), squeeze=False)[0]
    limit = max(0.1, *(float(np.abs(values).max()) for values in maps.values()))
    for axes, (title, values) in zip(panels, maps.items(), strict=True):
        by_name = dict(zip(screening.check.good, values.tolist(), strict=True))
        discs = draw_contacts(
            axes, screening.layout, by_name, (-limit, limit), screening.channels[:12]
        )
        axes.set_title(title)
    figure.colorbar(discs, ax=list(panels), label="Mean signed r²", shrink=0.8)
    return figure

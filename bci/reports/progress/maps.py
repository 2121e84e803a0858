"""The r² maps, day beside day."""

import math
from collections.abc import Sequence

from matplotlib.figure import Figure

from bci.reports.contacts import draw_contacts
from bci.reports.page import new_figure
from bci.reports.progress.days import short_date
from bci.studies.progress.history import Day
from bci.studies.progress.maps import DayMaps

BAND_TITLES = {"high_gamma": "High gamma", "mu_beta": "Mu and beta"}
# More would crowd the labels of an 8×8 grid.
_MAPS_IN_ROW = 3


def draw_maps(days: Sequence[Day]) -> list[Figure]:
    if not (mapped := [(day.date, day.maps) for day in days if day.maps and day.maps.bands]):
        return []
    # One scale for all days, or a fading signal would look unchanged.
    limit = max(
        [0.1, *(abs(r2) for _, m in mapped for band in m.bands.values() for r2 in band.r2.values())]
    )
    # Four days go as two and two, not as three and a lone one.
    columns = math.ceil(len(mapped) / math.ceil(len(mapped) / _MAPS_IN_ROW))
    return [
        _maps(mapped[first : first + columns], columns, limit)
        for first in range(0, len(mapped), columns)
    ]


def _maps(mapped: Sequence[tuple[str, DayMaps]], columns: int, limit: float) -> Figure:
    keys = [key for key in BAND_TITLES if any(key in maps.bands for _, maps in mapped)]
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
            axes.set_title(
                f"{short_date(day)}\n{BAND_TITLES[key]}, {low:g}–{high:g} Hz", fontsize=9
            )
            axes.tick_params(labelsize=7)
            axes.set_xlabel(axes.get_xlabel(), fontsize=8)
            axes.set_ylabel(axes.get_ylabel(), fontsize=8, labelpad=1)
    figure.colorbar(discs, cax=figure.add_axes((0.905, 0.2, 0.015, 0.6)), label="Mean signed r²")
    return figure

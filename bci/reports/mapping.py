"""The mapping report."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch

from bci.channel_names import bare_name
from bci.recording.annotations.sensations import Sensation
from bci.reports.contacts import frame_contacts, pitch_mm
from bci.reports.page import MOVE_COLOUR, embed, figure_style, new_figure, write_page
from bci.studies.mapping.study import ConditionMap, Mapping

LEAST_FULL_SCALE_Z = 3.0
"""A full circle never stands for less, so that noise does not look like a response."""
_PART_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#F0E442", "#999999")
_PANELS_ACROSS = 2


def write_mapping_report(path: Path, mapping: Mapping, sensations: Sequence[Sensation]) -> None:
    bands = {each.band: [m for m in mapping.maps if m.band == each.band] for each in mapping.maps}
    with figure_style():
        figures = {
            band: embed(_panels(mapping, maps, sensations if index == 0 else ()))
            for index, (band, maps) in enumerate(bands.items())
        }
    write_page(
        path, "mapping.html", mapping=mapping, bands=bands, figures=figures, sensations=sensations
    )


def _panels(
    mapping: Mapping, maps: Sequence[ConditionMap], sensations: Sequence[Sensation]
) -> Figure:
    count = len(maps) + bool(sensations)
    across = 3 if count == 3 else _PANELS_ACROSS
    rows = -(-count // across)
    figure = new_figure((4.8 if across == 2 else 4.0) * rows)
    panels = figure.subplots(rows, across, squeeze=False).ravel()
    full_z = max(LEAST_FULL_SCALE_Z, *(abs(z) for each in maps for z in each.z.values()))
    for axes, each in zip(panels, maps, strict=False):
        _draw_map(axes, mapping, each, full_z)
    if sensations:
        _draw_sensations(panels[len(maps)], mapping, sensations)
    for axes in panels[count:]:
        axes.set_visible(False)
    return figure


def _contacts(axes: Axes, mapping: Mapping) -> tuple[dict[str, tuple[float, float]], float]:
    """Draw the bare array. Returns each contact's place, and the largest radius that fits."""
    names = list(mapping.layout.positions_mm)
    points = mapping.layout.flat(names)
    bad = np.isin(names, list(mapping.check.bad))
    axes.plot(points[~bad, 0], points[~bad, 1], ".", color="#555555", markersize=2, zorder=3)
    axes.plot(points[bad, 0], points[bad, 1], "x", color="#888888")
    frame_contacts(axes, points, mapping.layout)
    return {
        name: (x, y) for name, (x, y) in zip(names, points.tolist(), strict=True)
    }, 0.48 * pitch_mm(points)


def _draw_map(axes: Axes, mapping: Mapping, shown: ConditionMap, full_z: float) -> None:
    places, radius = _contacts(axes, mapping)
    for name in places.keys() & shown.z.keys():
        colour = MOVE_COLOUR if name in shown.significant else "#c8c8c8"
        axes.add_patch(
            Circle(places[name], radius * abs(shown.z[name]) / full_z, color=colour, linewidth=0)
        )
    for name in places.keys() & set(shown.significant[:4]):
        axes.annotate(
            bare_name(name),
            places[name],
            (0, 2),
            textcoords="offset points",
            ha="center",
            fontsize=7,
        )
    axes.set_title(
        f"{shown.condition}, {shown.trials} trials\n(a full circle is |z| = {full_z:.1f})",
        fontsize=10,
    )


def _draw_sensations(axes: Axes, mapping: Mapping, sensations: Sequence[Sensation]) -> None:
    places, radius = _contacts(axes, mapping)
    parts = list(dict.fromkeys(each.body_part for each in sensations))
    colours = {part: _PART_COLOURS[min(n, len(_PART_COLOURS) - 1)] for n, part in enumerate(parts)}
    for each in (each for each in sensations if each.contact in places):
        axes.add_patch(
            Circle(places[each.contact], radius, color=colours[each.body_part], zorder=4)
        )
        number = str(parts.index(each.body_part) + 1)
        axes.text(*places[each.contact], number, ha="center", va="center", fontsize=7, zorder=5)
    keys = [
        Patch(color=colours[part], label=f"{n + 1} {part[:16]}") for n, part in enumerate(parts[:8])
    ]
    axes.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, fontsize=7)
    axes.set_title("Sensations on stimulation", fontsize=10)

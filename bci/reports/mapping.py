"""The mapping report."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch

from bci.channel_names import bare_name
from bci.recording.annotations.sensations import Sensation
from bci.recording.layout.anatomy import Anatomy
from bci.reports.brain.figure import Panel, brain_section
from bci.reports.contacts import Spot, draw_cross, flat_spots
from bci.reports.page import MOVE_COLOUR, embed, figure_style, new_figure, write_page
from bci.studies.mapping.study import ConditionMap, Mapping

LEAST_FULL_SCALE_Z = 3.0
"""A full circle never stands for less, so that noise does not look like a response."""
_PART_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#F0E442", "#999999")
_PANELS_ACROSS = 2


def write_mapping_report(
    path: Path, mapping: Mapping, sensations: Sequence[Sensation], anatomy: Anatomy | None = None
) -> None:
    bands = {each.band: [m for m in mapping.maps if m.band == each.band] for each in mapping.maps}
    panels = [
        _panels(mapping, maps, () if n else sensations) for n, maps in enumerate(bands.values())
    ]
    with figure_style():
        figures = {b: embed(_flat(mapping, each)) for b, each in zip(bands, panels, strict=True)}
        brain = brain_section(mapping.layout, anatomy, mapping.simulated, panels[0])
    values = {"mapping": mapping, "bands": bands, "sensations": sensations}
    write_page(path, "mapping.html", figures=figures, brain=brain, **values)


def _panels(
    mapping: Mapping, maps: Sequence[ConditionMap], sensations: Sequence[Sensation]
) -> list[Panel]:
    full_z = max(LEAST_FULL_SCALE_Z, *(abs(z) for each in maps for z in each.z.values()))
    drawn: list[Callable[..., None]] = [partial(_draw_map, each, full_z) for each in maps]
    drawn += [partial(_draw_sensations, sensations)] * bool(sensations)
    return [partial(draw, mapping) for draw in drawn]


def _flat(mapping: Mapping, panels: Sequence[Panel]) -> Figure:
    across = 3 if len(panels) == 3 else _PANELS_ACROSS
    rows = -(-len(panels) // across)
    figure = new_figure((4.8 if across == 2 else 4.0) * rows)
    for number, draw in enumerate(panels, 1):
        axes = figure.add_subplot(rows, across, number)
        draw(axes, flat_spots(axes, mapping.layout))
    return figure


def _draw_array(axes: Axes, mapping: Mapping, spots: dict[str, Spot]) -> None:
    for name, spot in spots.items():
        look = {"facecolor": "#ffffff99", "edgecolor": "#777777", "linestyle": spot.outline}
        axes.add_patch(Circle(spot.centre, 0.48 * spot.room, linewidth=0.5, **look))
        if name in mapping.check.bad:
            draw_cross(axes, spot.centre, 0.3 * spot.room)


def _draw_map(
    shown: ConditionMap, full_z: float, mapping: Mapping, axes: Axes, spots: dict[str, Spot]
) -> None:
    _draw_array(axes, mapping, spots)
    for name in (name for name in spots if name in shown.z):
        radius, filled = (
            0.48 * spots[name].room * abs(shown.z[name]) / full_z,
            name in shown.significant,
        )
        colour = MOVE_COLOUR if filled else "#555555"
        axes.add_patch(Circle(spots[name].centre, radius, color=colour, fill=filled, linewidth=0.7))
    for name in spots.keys() & {*shown.significant[:4], shown.towards or ""}:
        axes.text(*spots[name].centre, bare_name(name), ha="center", va="center", fontsize=7)
    axes.set_title(
        f"{shown.condition}, {shown.trials} trials\n(a full circle is |z| = {full_z:.1f})",
        fontsize=10,
    )


def _draw_sensations(
    sensations: Sequence[Sensation], mapping: Mapping, axes: Axes, spots: dict[str, Spot]
) -> None:
    _draw_array(axes, mapping, spots)
    parts = list(dict.fromkeys(each.body_part for each in sensations))
    colours = [_PART_COLOURS[min(n, len(_PART_COLOURS) - 1)] for n in range(len(parts))]
    for name, spot in spots.items():
        if felt := sorted({parts.index(s.body_part) for s in sensations if s.contact == name}):
            axes.add_patch(Circle(spot.centre, 0.48 * spot.room, color=colours[felt[0]], zorder=4))
            numbers, ink = ",".join(str(n + 1) for n in felt), "black" if felt[0] else "white"
            axes.text(*spot.centre, numbers, ha="center", va="center", size=7, color=ink, zorder=5)
    keys = [Patch(color=colours[n], label=f"{n + 1} {part[:16]}") for n, part in enumerate(parts)]
    # A gap of five lines keeps it clear of the label below the axes, whatever their size.
    below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
    axes.legend(handles=keys[:12], borderaxespad=5, ncols=3, fontsize=7, **below)
    axes.set_title("Sensations on stimulation", fontsize=10)

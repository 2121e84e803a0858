"""Drawing values on the contacts of a layout."""

from collections.abc import Collection, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection

from bci.arrays import Floats
from bci.channel_names import bare_name
from bci.recording.layout import groups_in_names
from bci.recording.layout.geometry import Layout
from bci.recording.layout.geometry import pitch_mm as pitch_mm
from bci.reports.page import DIVERGING

_MOST_LABELLED = 130
_STRONG_SHARE = 0.3


class Spot(NamedTuple):
    """Where a contact is drawn, in the units of the axes."""

    centre: tuple[float, float]
    room: float
    deep: bool = False

    @property
    def outline(self) -> Literal["--", "-"]:
        return "--" if self.deep else "-"


def frame_contacts(axes: Axes, points: Floats, layout: Layout | None = None) -> None:
    """`points` are those of all the layout's contacts."""
    margin = 0.7 * pitch_mm(points)
    axes.set(
        xlim=(points[:, 0].min() - margin, points[:, 0].max() + margin),
        ylim=(points[:, 1].min() - margin, points[:, 1].max() + margin),
        aspect="equal",
    )
    if layout is None or layout.to_scale:
        axes.set(xlabel="mm", ylabel="mm")
        return
    groups = groups_in_names(list(layout.positions_mm)) if layout.assumed else {}
    heights = {group: layout.positions_mm[name][1] for name, group in reversed(groups.items())}
    axes.set(xlabel="not to scale", xticks=[])
    axes.set_yticks(list(heights.values()), list(heights), parse_math=False)


def flat_spots(axes: Axes, layout: Layout) -> dict[str, Spot]:
    """Frame the flat grid in the axes, and give each contact's spot on it."""
    names = list(layout.positions_mm)
    points = layout.flat(names)
    frame_contacts(axes, points, layout)
    room = pitch_mm(points)
    return {name: Spot((x, y), room) for name, (x, y) in zip(names, points.tolist(), strict=True)}


def draw_contacts(
    axes: Axes,
    layout: Layout,
    values: Mapping[str, float],
    limits: tuple[float, float],
    ringed: Collection[str],
    colours: str = DIVERGING,
    small: bool = False,
) -> EllipseCollection:
    """One disc to a contact, coloured between the limits. One with no value is crossed out."""
    return draw_discs(axes, flat_spots(axes, layout), values, limits, ringed, colours, small)


def draw_discs(
    axes: Axes,
    spots: Mapping[str, Spot],
    values: Mapping[str, float],
    limits: tuple[float, float],
    ringed: Collection[str],
    colours: str = DIVERGING,
    small: bool = False,
) -> EllipseCollection:
    names = list(spots)
    points = np.array([spot.centre for spot in spots.values()]).reshape(-1, 2)
    shown = np.array([values.get(name, np.nan) for name in names])
    diameters = [0.88 * spot.room for spot in spots.values()]
    discs = EllipseCollection(
        diameters, diameters, 0, units="xy", offsets=points, offset_transform=axes.transData,
        array=shown, cmap=colormaps[colours].with_extremes(bad="white"), clim=limits,
        edgecolors=["black" if n in ringed or spots[n].deep else "#bbbbbb" for n in names],
        linewidths=[(1.2 if small else 2.0) if name in ringed else 0.6 for name in names],
        linestyles=[spot.outline for spot in spots.values()] or "-",
    )  # fmt: skip
    axes.add_collection(discs, autolim=False)
    for (name, ((x, y), room, _)), value in zip(spots.items(), shown, strict=True):
        if np.isnan(value):
            draw_cross(axes, (x, y), 0.3 * room)
        if len(names) <= _MOST_LABELLED or name in ringed:
            brightness = np.dot(discs.to_rgba(np.array([value]))[0, :3], (0.3, 0.6, 0.1))
            # Red and blue look alike on a printed page.
            strong = colours == DIVERGING and not small and abs(value) > _STRONG_SHARE * limits[1]
            axes.text(
                x,
                y,
                bare_name(name)[-6:] + f"\n{'+' if value > 0 else '−'}" * bool(strong),
                ha="center",
                va="center",
                fontsize=4.3 if small else 6,
                linespacing=0.8,
                color="white" if brightness < 0.45 else "black",
            )
    return discs


def draw_cross(axes: Axes, centre: tuple[float, float], reach: float) -> None:
    x, y = centre
    across, up = [x - reach, x + reach, np.nan] * 2, [-1, 1, np.nan, 1, -1, np.nan]
    axes.plot(across, y + reach * np.array(up), color="#888888", linewidth=1)


def draw_traces(
    axes: Axes, layout: Layout, traces: Mapping[str, Floats], colours: Sequence[str]
) -> float:
    """Each contact's (curves, times) in its place, all to one scale. Returns the scale's span."""
    names = [name for name in layout.positions_mm if name in traces]
    points, values = layout.flat(names), np.array([traces[name] for name in names])
    size, low, span = (
        0.85 * pitch_mm(points),
        np.nanmin(values),
        np.nanmax(values) - np.nanmin(values),
    )
    across = np.linspace(-size / 2, size / 2, values.shape[2])
    for name, (x, y), curves in zip(names, points, (values - low) / (span or 1) - 0.5, strict=True):
        for curve, colour in zip(curves, colours, strict=True):
            axes.plot(x + across, y + size * curve, color=colour, linewidth=0.7)
        axes.text(
            x - size / 2, y + size / 2, bare_name(name)[-8:], fontsize=5, va="top", color="#666666"
        )
    axes.autoscale_view()
    axes.set_axis_off()
    return float(span)

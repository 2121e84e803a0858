"""Drawing values on the contacts of a layout."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection

from bci.arrays import Floats
from bci.channel_names import bare_name
from bci.recording.layout import groups_in_names
from bci.recording.layout.geometry import DEFAULT_PITCH_MM, Layout, nearest_distances
from bci.reports.page import DIVERGING

_MOST_LABELLED = 130


def pitch_mm(points: Floats) -> float:
    """The typical distance from a contact to its nearest neighbour."""
    nearest = nearest_distances(points, points)
    return float(np.median(nearest)) if np.isfinite(nearest).all() else DEFAULT_PITCH_MM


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
    names = list(layout.positions_mm)
    points = layout.flat(names)
    shown = np.array([values.get(name, np.nan) for name in names])
    diameter = 0.88 * pitch_mm(points)
    discs = EllipseCollection(
        diameter, diameter, 0, units="xy", offsets=points, offset_transform=axes.transData,
        array=shown, cmap=colours, clim=limits,
        edgecolors=["black" if name in ringed else "#bbbbbb" for name in names],
        linewidths=[(1.2 if small else 2.0) if name in ringed else 0.6 for name in names],
    )  # fmt: skip
    axes.add_collection(discs)
    bad = points[np.isnan(shown)]
    axes.scatter(
        bad[:, 0], bad[:, 1], marker="x", color="#888888", s=60 if small else 260, linewidths=1
    )
    for name, (x, y), value in zip(names, points, shown, strict=True):
        if len(names) <= _MOST_LABELLED or name in ringed:
            brightness = np.dot(discs.to_rgba(np.array([value]))[0, :3], (0.3, 0.6, 0.1))
            colour = "white" if brightness < 0.45 and np.isfinite(value) else "black"
            axes.text(
                x,
                y,
                bare_name(name)[-6:],
                ha="center",
                va="center",
                fontsize=4.3 if small else 6,
                color=colour,
            )
    frame_contacts(axes, points, layout)
    return discs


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

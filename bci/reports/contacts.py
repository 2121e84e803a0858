"""Drawing values on the contacts of a layout."""

from collections.abc import Collection, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection

from bci.arrays import Floats
from bci.recording.layout import Layout
from bci.reports.page import DIVERGING

_MOST_LABELLED = 130


def pitch_mm(points: Floats) -> float:
    """The typical distance from a contact to its nearest neighbour."""
    distance = np.linalg.norm(points[:, None] - points, axis=-1)
    nearest = np.where(distance > 0, distance, np.inf).min(axis=1)
    return float(np.median(nearest)) if np.isfinite(nearest).all() else 5.0


def frame_contacts(axes: Axes, points: Floats) -> None:
    margin = 0.7 * pitch_mm(points)
    axes.set(
        xlim=(points[:, 0].min() - margin, points[:, 0].max() + margin),
        ylim=(points[:, 1].min() - margin, points[:, 1].max() + margin),
        xlabel="mm",
        ylabel="mm",
        aspect="equal",
    )


def draw_contacts(
    axes: Axes, layout: Layout, values: Mapping[str, float], limit: float, ringed: Collection[str]
) -> EllipseCollection:
    """One disc to a contact, coloured from −limit to limit. A contact with no value is crossed
    out."""
    names = list(layout.positions_mm)
    points = layout.flat(names)
    shown = np.array([values.get(name, np.nan) for name in names])
    diameter = 0.88 * pitch_mm(points)
    discs = EllipseCollection(
        diameter, diameter, 0, units="xy", offsets=points, offset_transform=axes.transData,
        array=shown, cmap=DIVERGING, clim=(-limit, limit),
        edgecolors=["black" if name in ringed else "#bbbbbb" for name in names],
        linewidths=[2.0 if name in ringed else 0.6 for name in names],
    )  # fmt: skip
    axes.add_collection(discs)
    bad = points[np.isnan(shown)]
    axes.scatter(bad[:, 0], bad[:, 1], marker="x", color="#888888", s=260, linewidths=1)
    for name, (x, y), value in zip(names, points, shown, strict=True):
        if len(names) <= _MOST_LABELLED or name in ringed:
            colour = "white" if abs(value) > 0.6 * limit else "black"
            axes.text(
                x, y, name.rstrip(".")[-6:], ha="center", va="center", fontsize=6, color=colour
            )
    frame_contacts(axes, points)
    return discs

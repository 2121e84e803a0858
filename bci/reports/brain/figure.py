"""The part of a report that shows its maps on a brain or a picture."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from bci.errors import spans
from bci.recording.layout import Layout
from bci.recording.layout.anatomy import Anatomy
from bci.reports.brain.placing import place
from bci.reports.brain.view import DOT_COLOUR, Backdrop, Drawing, View
from bci.reports.contacts import Spot
from bci.reports.page import embed, new_figure

Panel = Callable[[Axes, dict[str, Spot]], None]
"""Draws one map on the contacts' spots, whatever lies beneath them."""

_SIZE, _DETAIL = (420, 380), 1.6
_ROW_IN = 4.6
_TAG = {"boxstyle": "round,pad=0.2", "facecolor": "white", "linewidth": 0, "alpha": 0.85}


class Section(NamedTuple):
    """What the template brain.html shows."""

    reason: str = ""
    """Why there is only the flat grid."""
    pictures: Sequence[str] = ()
    label: str = ""
    remarks: Sequence[str] = ()
    cautions: Sequence[str] = ()


def brain_section(
    layout: Layout, anatomy: Anatomy | None, simulated: bool, panels: Sequence[Panel]
) -> Section:
    if isinstance(backdrop := place(layout, anatomy, simulated), str):
        return Section(reason=backdrop)
    closes = {view: backdrop.draw(view, _SIZE, _DETAIL) for view in backdrop.views}
    pictures = [embed(brain_figure(backdrop, view, each, panels)) for view, each in closes.items()]
    unseen = [n for n in layout.positions_mm if all(n not in c.centres for c in closes.values())]
    remarks = [*backdrop.remarks, *[f"Only the flat grid shows {spans(unseen)}."] * bool(unseen)]
    return Section("", pictures, backdrop.label, remarks, backdrop.cautions)


def brain_figure(backdrop: Backdrop, view: View, close: Drawing, panels: Sequence[Panel]) -> Figure:
    """The whole brain with the contacts, and then each map from close by."""
    across = 3 if len(panels) == 2 else 2
    rows = -(-(len(panels) + 1) // across)
    figure = new_figure(rows * (_ROW_IN if across == 2 else 0.88 * _ROW_IN))
    axes = figure.add_subplot(rows, across, 1)
    whole = backdrop.draw(view._replace(zoom=0), _SIZE, _DETAIL)
    for spot in _lay(axes, whole, backdrop.label).values():
        look = {"facecolor": DOT_COLOUR, "edgecolor": "white", "linewidth": 0.3}
        axes.add_patch(Circle(spot.centre, max(0.33 * spot.room, 1.5), **look))
    axes.set_title(whole.title.replace(", ", ",\n") or "The whole picture", fontsize=10)
    for number, draw in enumerate(panels, 2):
        axes = figure.add_subplot(rows, across, number)
        draw(axes, _lay(axes, close, f"{close.title}\n{backdrop.label}".strip()))
    return figure


def _lay(axes: Axes, drawing: Drawing, caption: str) -> dict[str, Spot]:
    """Each panel carries its own labels, since it may be cut out of the report."""
    width, height = _SIZE
    axes.imshow(drawing.image, extent=(0, width, height, 0))
    axes.set(xlim=(0, width), ylim=(height, 0), xticks=[], yticks=[], frame_on=False)
    axes.set_xlabel(caption, fontsize=7.5, color="#444444")
    for text, (x, y) in drawing.labels.items():
        axes.text(x, y, text, ha="center", va="center", fontsize=7, weight="bold", bbox=_TAG)
    return {
        name: Spot(centre, drawing.rooms_px[name], name in drawing.deep)
        for name, centre in drawing.centres.items()
    }

"""From where the contacts are seen, and what is then to be drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from PIL import Image, ImageDraw

from bci.arrays import Floats
from bci.reports.brain.raster import Pixels

Point = tuple[float, float]
"""In pixels from the top left."""

DOT_COLOUR = "#0B3C8C"
_WAYS = (("Left", "Right"), ("Back", "Front"), ("Down", "Up"))
_VIEWPOINTS = (("the left", "the right"), ("behind", "the front"), ("below", "above"))
_ARROWS = "→↗↑↖←↙↓↘"
_MARGIN_PX = 20
_OVERVIEW_SHARE = 0.27


class View(NamedTuple):
    azimuth: float = 0.0
    """In degrees: 0 is from behind, −90 from the patient's left and 90 from their right."""
    elevation: float = 90.0
    zoom: float = 1.0
    """At 0 the whole brain fits the frame, and at 1 the contacts do."""
    pan: Point = (0.0, 0.0)
    """How far the picture is dragged, in mm or in a photograph's pixels."""

    @classmethod
    def along(cls, outwards: Floats) -> "View":
        x, y, z = outwards / (np.linalg.norm(outwards) or 1)
        return cls(float(np.degrees(np.arctan2(x, -y))), float(np.degrees(np.arcsin(z))))

    @property
    def axes(self) -> Floats:
        """(3, 3): the unit vectors to the right of the picture, up it, and towards the viewer."""
        around, up = np.radians([self.azimuth, self.elevation])
        right = np.array([np.cos(around), np.sin(around), 0])
        near = np.array([np.sin(around) * np.cos(up), -np.cos(around) * np.cos(up), np.sin(up)])
        return np.array([right, np.cross(near, right), near])

    @property
    def words(self) -> str:
        near = self.axes[2]
        chief = [axis for axis in np.argsort(-np.abs(near))[:2] if abs(near[axis]) > 0.35]
        return "from " + " and ".join(_VIEWPOINTS[axis][int(near[axis] > 0)] for axis in chief)


@dataclass(frozen=True)
class Drawing:
    image: Pixels
    """It may have more pixels than the frame, to be scaled down."""
    centres: dict[str, Point]
    """The contacts in sight, the farthest first."""
    rooms_px: dict[str, float]
    """For each, the diameter of a disc that leaves room for its neighbours."""
    scale: float
    """Pixels to a mm, or to a photograph's pixel."""
    title: str = ""
    hidden: Sequence[str] = ()
    """The contacts on the far side."""
    deep: Sequence[str] = ()
    """The contacts that are seen through the brain."""
    labels: dict[str, Point] = field(default_factory=dict)
    """The patient's left, right and so on, at the frame's edge."""


class Backdrop(Protocol):
    """A brain or a picture, with the contacts placed on it."""

    turns: bool
    """Whether it has other sides, as a brain has and a picture has not."""

    @property
    def label(self) -> str:
        """What it is, in a few words that go with every view."""

    @property
    def remarks(self) -> Sequence[str]: ...

    @property
    def cautions(self) -> Sequence[str]:
        """Reasons to doubt the picture."""

    @property
    def views(self) -> Sequence[View]:
        """The one that faces the most contacts, and those that show the rest."""

    def draw(self, view: View, size: tuple[int, int], detail: float = 1.0) -> Drawing: ...


def framing(whole: Floats, close: Floats, view: View, size: Sequence[int]) -> tuple[Floats, float]:
    """The point in the middle of the frame, and the pixels to a unit. `whole` and `close` are the
    (points, 2), with y down, that are to fit the frame at a zoom of 0 and of 1."""
    room = np.maximum(np.array(size) - 2 * _MARGIN_PX, 1)
    wide, near = (float(min(room / np.ptp(each, axis=0))) for each in (whole, close))
    far_middle, middle = ((each.min(axis=0) + each.max(axis=0)) / 2 for each in (whole, close))
    scale = wide * max(near / wide, 1) ** min(view.zoom, 1) * 3 ** max(view.zoom - 1, 0)
    # This keeps the contacts in the frame at every step between the two.
    off = max(1 - view.zoom, 0) * wide / scale
    return middle + off * (far_middle - middle) - view.pan, scale


def around(points: Floats, margin: float) -> Floats:
    return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])


def edge_labels(view: View, size: tuple[int, int]) -> dict[str, Point]:
    """Name the two axes of the head that lie most nearly in the picture, and left and right unless
    they point at the viewer."""
    on_screen = view.axes[:2].T * (1, -1)
    chosen = [1, 2]
    if np.linalg.norm(on_screen[0]) > 0.35:
        # Of the other two, the one whose labels keep clear of left and right.
        askew = [abs(np.linalg.det(on_screen[[0, axis]])) for axis in (1, 2)]
        chosen = [0, 1 + int(askew[1] > askew[0])]
    half = np.array(size) / 2
    labels = {}
    for axis in chosen:
        for sign, word in zip((-1, 1), _WAYS[axis], strict=True):
            way = sign * on_screen[axis]
            x, y = half + way / max(np.abs(way) / np.maximum(half - (30, 10), 1))
            arrow = _ARROWS[round(np.arctan2(-way[1], way[0]) / (np.pi / 4)) % 8]
            labels[f"{arrow} {word}" if way[0] < -0.1 else f"{word} {arrow}"] = (x, y)
    return labels


def overview(backdrop: Backdrop, view: View, size: tuple[int, int], detail: float) -> Pixels:
    """A small picture of the whole, with a dot for each contact, to go in a corner of `size`."""
    side = round(_OVERVIEW_SHARE * min(size) * detail)
    frame = (round(1.2 * side) + 2 * _MARGIN_PX, side + 2 * _MARGIN_PX)
    whole = backdrop.draw(view._replace(zoom=0, pan=(0, 0)), frame)
    picture = Image.fromarray(whole.image)
    pen = ImageDraw.Draw(picture)
    for name, (x, y) in whole.centres.items():
        radius = max(0.3 * whole.rooms_px[name], 0.6 * detail)
        pen.ellipse((x - radius, y - radius, x + radius, y + radius), DOT_COLOUR)
    edge = _MARGIN_PX - 2
    return np.asarray(picture)[edge:-edge, edge:-edge]

"""The contacts on a photograph or a drawing, placed by their corners."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from bci.arrays import Floats
from bci.errors import InputError
from bci.recording.layout import Layout
from bci.recording.layout.anatomy import Corner
from bci.recording.layout.geometry import pitch_mm
from bci.reports.brain.view import Drawing, Point, View, around, framing

_LONGEST_PX = 2400
_SAME_MM = 0.05
_AGAIN = "Place the grid on the picture again."


def read_picture(path: Path) -> Image.Image:
    """Upright, as a viewer shows it, and with nothing but its pixels."""
    try:
        with Image.open(path) as file:
            file.draft("RGB", (_LONGEST_PX, _LONGEST_PX))
            upright = ImageOps.exif_transpose(file)
    except Exception as error:  # Pillow raises many kinds, according to the damage.
        cause = error.strerror if isinstance(error, OSError) else None
        raise InputError(
            f"The picture cannot be read ({cause or 'it is damaged, or no picture'}). Choose a "
            f"JPEG, PNG, TIFF or BMP file."
        ) from error
    if upright.mode.startswith(("I", "F")):
        # An X-ray has more than 256 greys, and would come out white.
        greys = np.nan_to_num(np.asarray(upright, dtype=float))
        upright = Image.fromarray((255 * (greys - greys.min()) / (np.ptp(greys) or 1)).astype("u1"))
    picture, coloured = Image.new("RGB", upright.size, "white"), upright.convert("RGBA")
    picture.paste(coloured, mask=coloured)
    picture.thumbnail((_LONGEST_PX, _LONGEST_PX))
    return picture


def corner_contacts(layout: Layout, array: Sequence[str]) -> list[str]:
    """A grid's four corners in turn, or a strip's two ends, starting with the earliest contact."""
    flat = layout.flat(array)
    apart = np.linalg.norm(flat[:, None] - flat, axis=-1)
    first, last = np.unravel_index(apart.argmax(), apart.shape)
    along = flat[last] - flat[first]
    aside = (flat - flat[first]) @ (along[1], -along[0]) / (np.linalg.norm(along) or 1)
    wings = [aside.argmax(), aside.argmin()]
    wide = [each for each in wings if abs(aside[each]) > 0.6 * pitch_mm(flat)]
    ring = [first, *wide[:1], last, *wide[1:]]
    ring = ring[(start := ring.index(min(ring))) :] + ring[:start]
    if ring[-1] < ring[1]:
        ring[1:] = ring[:0:-1]
    return list(dict.fromkeys(array[each] for each in ring))


class OnPicture:
    turns = False
    label = "Placed by hand on a picture"
    cautions: Sequence[str] = ()
    views: Sequence[View] = (View(),)

    def __init__(self, picture: Image.Image, layout: Layout, corners: Sequence[Corner]) -> None:
        self._picture = picture
        self._places: dict[str, Floats] = {}
        self._marks: dict[str, Floats] = {}
        used = 0
        for array in layout.arrays():
            positions = np.array([layout.positions_mm[name] for name in array])
            clicked = {
                int(apart.argmin()): np.array([corner.across, corner.down]) * picture.size
                for corner in corners
                if (apart := np.linalg.norm(positions - corner.position_mm, axis=1)).min()
                < _SAME_MM
            }
            if clicked and _are_corners(layout, array, list(clicked)):
                used += len(clicked)
                self._places |= dict(zip(array, _spread(layout.flat(array), clicked), strict=True))
        if used < len(corners):
            raise InputError(f"The electrodes have changed since they were placed. {_AGAIN}")
        missing = len(layout.positions_mm) - len(self._places)
        self.remarks = [
            "The contacts between the corners are evenly spaced. Left and right are the picture's.",
            *[f"{missing} contacts were not placed on it."] * bool(missing),
        ]

    def mark(self, corners: Mapping[str, Corner]) -> None:
        """Show the corners of an array that is still being placed."""
        for name, corner in corners.items():
            self._marks[name] = np.array([corner.across, corner.down]) * self._picture.size

    def shares_at(self, point: Point, view: View, size: tuple[int, int]) -> Point:
        """Where a point of the frame is in the picture, as a `Corner` holds it."""
        origin, scale, _ = self._framing(view, size)
        across, down = (origin + np.array(point) / scale) / self._picture.size
        return float(across), float(down)

    def _framing(self, view: View, size: tuple[int, int]) -> tuple[Floats, float, float]:
        """The picture's pixel at the frame's top left, the scale, and the contacts' pitch."""
        whole = np.array([(0, 0), self._picture.size], dtype=float)
        points = np.array(list(self._places.values())).reshape(-1, 2)
        pitch = pitch_mm(points) if len(points) > 1 else max(self._picture.size) / 30
        close = around(points, pitch) if len(points) else whole / 2 + whole[1] / 4
        middle, scale = framing(whole, close, view, size)
        return middle - np.array(size) / 2 / scale, scale, pitch

    def draw(self, view: View, size: tuple[int, int], detail: float = 1.0) -> Drawing:
        origin, scale, pitch = self._framing(view, size)
        left, top = origin
        # Sampling skips pixels, so a large picture is first shrunk by averaging.
        shrunk = int(np.clip(1 / (scale * detail), 1, min(self._picture.size)))
        step = 1 / (scale * detail * shrunk)
        image = self._picture.reduce(shrunk).transform(
            (max(round(size[0] * detail), 1), max(round(size[1] * detail), 1)),
            Image.Transform.AFFINE,
            (step, 0, left / shrunk, 0, step, top / shrunk),
            Image.Resampling.BILINEAR,
            fillcolor="white",
        )
        places = self._places | self._marks
        pairs = ((name, ((at - origin) * scale).tolist()) for name, at in places.items())
        centres = {name: (x, y) for name, (x, y) in pairs if 0 <= x < size[0] and 0 <= y < size[1]}
        return Drawing(np.asarray(image), centres, dict.fromkeys(centres, pitch * scale), scale)


def _are_corners(layout: Layout, array: list[str], chosen: list[int]) -> bool:
    """They no longer are if the array has grown. A table may leave a choice among equals."""
    flat = layout.flat(array)
    beyond = np.ptp(flat, axis=0) - np.ptp(flat[chosen], axis=0)
    asked = {array[each] for each in chosen} == set(corner_contacts(layout, array))
    return asked or bool(beyond.max() < 0.6 * pitch_mm(flat))


def _spread(flat_mm: Floats, clicked: dict[int, Floats]) -> Floats:
    """(contacts, 2) in the picture. Four corners give a perspective map, (Ap + b) / (c·p + 1);
    three an affine one; and two a turn and a scale."""
    flat_mm = flat_mm - flat_mm.mean(axis=0)
    known, seen = flat_mm[list(clicked)], np.array(list(clicked.values()))
    if len(clicked) == 1:
        return seen.repeat(len(flat_mm), axis=0)
    if min(np.linalg.norm(a - b) for n, a in enumerate(seen) for b in seen[:n]) < 2:
        raise InputError(f"Two corners lie in one place. {_AGAIN}")
    if len(clicked) == 2:
        every, ends, shown = flat_mm @ (1, -1j), known @ (1, -1j), seen @ (1, 1j)
        placed = shown[0] + (every - ends[0]) * (shown[1] - shown[0]) / (ends[1] - ends[0])
        return np.column_stack([placed.real, placed.imag])
    rows = [
        [*np.kron(np.eye(2)[axis], (*p, 1)), *(-q[axis] * p * (len(clicked) > 3))]
        for p, q in zip(known, seen, strict=True)
        for axis in (0, 1)
    ]
    matrix = np.append(np.linalg.lstsq(np.array(rows), seen.ravel())[0], 1).reshape(3, 3)
    mapped = np.column_stack([flat_mm, np.ones(len(flat_mm))]) @ matrix.T
    # The divisor changes sign across a grid whose outline crosses itself or has a dent.
    if mapped[:, 2].min() < 0.1 * mapped[:, 2].max() or abs(np.linalg.det(matrix)) < 1e-3:
        raise InputError(f"The corners do not go round the grid in turn. {_AGAIN}")
    return np.asarray(mapped[:, :2] / mapped[:, 2:])

"""A picture into which meshes are drawn, with smooth outlines."""

import math

import numpy as np
from numpy.typing import NDArray
from PySide6.QtGui import QImage

from bci.arrays import Floats
from bci.dsp.jit import kernel

from .raster import DEPTH_UNIT, Depths, Indices, Pixels, Texture, fill

Marks = NDArray[np.uint8]

_FAR = -(1 << 30)
# An outline is softened only over what lies at least this far behind it.
_CLEARANCE_PX = 2.0


class Canvas:
    """An image, and the depth of the nearest surface at each."""

    def __init__(self, rows: int, columns: int) -> None:
        self.image = QImage(columns, rows, QImage.Format.Format_ARGB32_Premultiplied)
        self.image.fill(0)
        self._pixels: Pixels = np.frombuffer(self.image.bits(), np.uint32).reshape(rows, columns)
        self._depths = np.full((rows, columns), _FAR, np.int32)
        self._outlines: list[tuple[Floats, Indices, Marks]] = []

    def fill(
        self, places: Floats, colours: Floats, triangles: Indices, chart: Floats, texture: Texture
    ) -> None:
        """Draw a mesh from its points' `(n, 3)` pixels (right, down, nearer) and `(n, 3)` colours.

        `chart` is `(n, 3)`: each point's column and row in the upper half of `texture`, and a
        number that is negative where the lower half is to be used instead.
        """
        front = np.empty_like(triangles)
        turns_away = np.zeros(len(places), np.uint8)
        front = front[: _facing(places, triangles, front, turns_away)]
        fill(self._pixels, self._depths, places, colours, front, chart, texture)
        self._outlines.append((places, front, turns_away))

    def smooth_outlines(self) -> None:
        """Call this once, after every mesh has been filled."""
        while self._outlines:
            _feather(self._pixels, self._depths, *self._outlines.pop())


@kernel
def _facing(places: Floats, triangles: Indices, front: Indices, turns_away: Marks) -> int:
    """Put the triangles that face the eye into `front`, count them, and mark the others' points."""
    count = 0
    for each in range(len(triangles)):
        a, b, c = triangles[each, 0], triangles[each, 1], triangles[each, 2]
        x, y = places[a, 0], places[a, 1]
        if (places[b, 0] - x) * (places[c, 1] - y) < (places[c, 0] - x) * (places[b, 1] - y):
            front[count, 0], front[count, 1], front[count, 2] = a, b, c
            count += 1
        else:
            turns_away[a] = turns_away[b] = turns_away[c] = 1
    return count


@kernel
def _feather(
    pixels: Pixels, depths: Depths, places: Floats, front: Indices, turns_away: Marks
) -> None:
    """Along each edge where the surface turns away, let the pixel just inside bleed into the one
    just outside, by how near the edge comes to that."""
    rows, columns = pixels.shape
    for each in range(len(front)):
        for corner in range(3):
            a, b = front[each, corner - 1], front[each, corner]
            if not turns_away[a] & turns_away[b]:
                continue
            dx, dy = places[b, 0] - places[a, 0], places[b, 1] - places[a, 1]
            major, minor = (0, 1) if abs(dx) > abs(dy) else (1, 0)
            outwards = 1 if (dx if major == 0 else -dy) > 0 else -1
            start, end = places[a, major], places[b, major]
            for step in range(math.ceil(min(start, end)), math.ceil(max(start, end))):
                share = (step - start) / (end - start)
                crossing = places[a, minor] + share * (places[b, minor] - places[a, minor])
                depth = DEPTH_UNIT * (places[a, 2] + share * (places[b, 2] - places[a, 2]))
                within = math.floor(crossing) if outwards > 0 else math.ceil(crossing)
                inner = (within, step) if major == 0 else (step, within)
                outer = (within + outwards, step) if major == 0 else (step, within + outwards)
                if (
                    min(inner[0], outer[0], inner[1], outer[1]) >= 0
                    and max(inner[0], outer[0]) < rows
                    and max(inner[1], outer[1]) < columns
                    and depths[outer] < min(depth, depths[inner]) - DEPTH_UNIT * _CLEARANCE_PX
                ):
                    cover = int(256 * abs(crossing - within))
                    pixels[outer] = _mix(pixels[outer], pixels[inner], cover)


@kernel
def _mix(first: int, second: int, share: int) -> int:
    """`share` / 256 of the way between two pixels, two channels to each multiplication."""
    rest = 256 - share
    even = ((first & 0xFF00FF) * rest + (second & 0xFF00FF) * share) >> 8
    odd = ((first >> 8) & 0xFF00FF) * rest + ((second >> 8) & 0xFF00FF) * share
    return (even & 0xFF00FF) | (odd & 0xFF00FF00)

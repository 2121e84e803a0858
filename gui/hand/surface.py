"""From distances on a grid to a mesh of triangles, by the method of surface nets."""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bci.arrays import Floats

from .anatomy import Point, unit

Grid = NDArray[np.float32]

_FAR_MM = 30.0
_CORNERS = np.array(list(product((0, 1), repeat=3)))


class Surface(NamedTuple):
    points: Floats
    """`(n, 3)` millimetres."""
    normals: Floats
    """`(n, 3)`, pointing outwards."""
    triangles: NDArray[np.uint32]
    """`(m, 3)` points, anticlockwise when seen from outside."""


class Field:
    """The distance to a body at each node of a grid, negative inside it."""

    def __init__(self, low_mm: Point, high_mm: Point, spacing_mm: float) -> None:
        self.spacing_mm = spacing_mm
        self._low_mm = np.array(low_mm, float)
        self._axes = [
            np.arange(low, high, spacing_mm, dtype=np.float32)
            for low, high in zip(low_mm, high_mm, strict=True)
        ]
        self._distances = np.full([len(axis) for axis in self._axes], _FAR_MM, np.float32)

    def within(self, low_mm: Floats, high_mm: Floats) -> tuple[Grid, tuple[Grid, ...]]:
        """A view of the distances in a box, and its x, y and z, shaped to broadcast."""
        box = tuple(
            slice(*np.searchsorted(axis, (low, high)))
            for axis, low, high in zip(self._axes, low_mm, high_mm, strict=True)
        )
        places = np.ix_(*(axis[span] for axis, span in zip(self._axes, box, strict=True)))
        return self._distances[box], places

    def surface(self) -> Surface:
        """A point in each cell that the surface cuts, and two triangles for each edge it cuts."""
        values = self._distances.ravel()
        strides = np.array(self._distances.strides) // values.itemsize
        quads, crossings = self._cut_edges(strides)
        cells, corners = np.unique(quads, return_inverse=True)
        corners = corners.reshape(-1, 4)
        sums = [np.bincount(corners.ravel(), each.repeat(4)) for each in crossings.T]
        nodes = np.column_stack(sums) / np.bincount(corners.ravel())[:, None]

        inside_cell = nodes - np.column_stack(np.unravel_index(cells, self._distances.shape))
        distance, slope = np.zeros(len(cells)), np.zeros((3, len(cells)))
        for corner in _CORNERS:
            x, y, z = np.abs(1 - corner - inside_cell).T
            node, share = cells + corner @ strides, x * y * z
            distance += share * values[node]
            for axis, stride in enumerate(strides):
                slope[axis] += share * (values[node + stride] - values[node - stride])
        normals = unit(np.ascontiguousarray(slope.T))
        points = self._low_mm + nodes * self.spacing_mm - distance[:, None] * normals
        # In order of y, the mesh is drawn along the picture's rows, which suits the memory caches.
        order = np.argsort(nodes[:, 1].astype(np.int16), kind="stable")
        corners = np.argsort(order)[corners]
        triangles = corners[np.argsort(corners[:, 0])][:, [0, 1, 2, 0, 2, 3]]
        return Surface(
            points[order], normals[order], np.ascontiguousarray(triangles.reshape(-1, 3), np.uint32)
        )

    def _cut_edges(self, strides: NDArray[np.intp]) -> tuple[NDArray[np.intp], Floats]:
        """The `(m, 4)` cells around each edge that is cut, and `(m, 3)` where, in grid steps."""
        values, shape = self._distances.ravel(), np.array(self._distances.shape)
        inside = values < 0
        quads, crossings = [], []
        for axis, stride in enumerate(strides):
            starts = np.flatnonzero(inside[:-stride] != inside[stride:])
            nodes = np.column_stack(np.unravel_index(starts, self._distances.shape))
            clear_of_walls = ((nodes > 1) & (nodes < shape - 2)).all(axis=1)
            starts, places = starts[clear_of_walls], nodes[clear_of_walls].astype(float)
            places[:, axis] += values[starts] / (values[starts] - values[starts + stride])
            first, second = strides[(axis + 1) % 3], strides[(axis + 2) % 3]
            around = starts[:, None] - np.array([0, first, first + second, second])
            quads.append(np.where(inside[starts, None], around, around[:, ::-1]))
            crossings.append(places)
        return np.vstack(quads), np.vstack(crossings)


@cache
def sphere() -> Surface:
    """Of radius 1, about the origin."""
    field = Field((-1.4, -1.4, -1.4), (1.5, 1.5, 1.5), 0.11)
    distances, (x, y, z) = field.within(np.full(3, -2.0), np.full(3, 2.0))
    distances[:] = np.sqrt(x * x + y * y + z * z) - 1
    rough = field.surface()
    return rough._replace(points=unit(rough.points))

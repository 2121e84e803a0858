"""Contacts as points: in a plane, on grids, and beside one another."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from bci.arrays import Flags, Floats
from bci.recording.recording import Arrangement, Located, Position

DEFAULT_PITCH_MM = 5.0
# Reaches the four nearest contacts of a grid, but not the diagonal ones at 1.41.
_NEIGHBOUR_REACH = 1.3


@dataclass(frozen=True)
class Layout:
    positions_mm: dict[str, Position]
    description: str
    assumed: bool = False
    pitch_mm: float | None = None
    """The distance of neighbours, if it is known. Else each contact's nearest one tells it."""

    @property
    def to_scale(self) -> bool:
        return not isinstance(self.positions_mm, Arrangement)

    def flat(self, names: Sequence[str]) -> Floats:
        """(channels, 2) in mm: the positions in the plane that fits them best."""
        points = np.array([self.positions_mm[name] for name in names])
        if np.ptp(points[:, 2]) == 0:
            return points[:, :2]
        centred = points - points.mean(axis=0)
        axes = np.linalg.svd(centred)[2]
        if isinstance(self.positions_mm, Located):
            # As seen from outside the head, and not in a mirror.
            axes[1] *= 1 if axes[1, 2] >= 0 else -1
            axes[0] *= 1 if np.cross(axes[0], axes[1]) @ points.mean(axis=0) >= 0 else -1
        flat: Floats = centred @ axes[:2].T
        return flat

    def neighbours(self, names: Sequence[str]) -> Flags:
        """(channels, channels): which contacts are adjacent. One with no position has none."""
        nowhere = (math.nan,) * 3
        points = np.array([self.positions_mm.get(name, nowhere) for name in names])
        pitch = nearest_distances(points, np.array(list(self.positions_mm.values())))
        distance = np.linalg.norm(points[:, None] - points, axis=-1)
        reach = _NEIGHBOUR_REACH * (self.pitch_mm or np.maximum.outer(pitch, pitch))
        return np.asarray((distance > 0) & (distance <= reach))

    def arrays(self) -> list[list[str]]:
        """The grids, strips and shafts: the sets of contacts that neighbours link."""
        from scipy.sparse.csgraph import connected_components

        names = list(self.positions_mm)
        count, labels = connected_components(self.neighbours(names))
        return [[names[i] for i in np.flatnonzero(labels == each)] for each in range(count)]


def nearest_distances(points: Floats, others: Floats) -> Floats:
    """(points,): how far the nearest of `others` is that lies elsewhere; infinite if none does."""
    distance = np.linalg.norm(points[:, None] - others, axis=-1)
    return np.asarray(np.where(distance > 0, distance, np.inf).min(axis=1))


def pitch_mm(points: Floats) -> float:
    """The typical distance from a contact to its nearest neighbour."""
    nearest = nearest_distances(points, points)
    return float(np.median(nearest)) if np.isfinite(nearest).all() else DEFAULT_PITCH_MM


def squarest_grid(contacts: int) -> tuple[int, int]:
    """Rows and columns: an exact fit if there is a compact one, else with a short last row."""
    rows = max(n for n in range(1, math.isqrt(contacts) + 1) if contacts % n == 0)
    columns = contacts // rows if contacts <= 3 * rows * rows else math.ceil(math.sqrt(contacts))
    return math.ceil(contacts / columns), columns


def grid_positions(names: Sequence[str], columns: int, pitch_mm: float) -> dict[str, Position]:
    """Row by row from the top left, as one reads."""
    return {name: grid_place(index, columns, pitch_mm) for index, name in enumerate(names)}


def grid_place(index: int, columns: int, pitch_mm: float) -> Position:
    return (index % columns * pitch_mm, -(index // columns) * pitch_mm + 0.0, 0.0)


def stacked(arrays: Iterable[dict[str, Position]], pitch_mm: float) -> dict[str, Position]:
    """Each array below the last, far enough away that their contacts are not neighbours."""
    positions: dict[str, Position] = {}
    top_mm = 0.0
    for own in arrays:
        positions |= {name: (x, y + top_mm, z) for name, (x, y, z) in own.items()}
        top_mm += min(y for _, y, _ in own.values()) - 2 * pitch_mm
    return positions

"""A depth buffer in which capsules merge into one lit surface."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .anatomy import Capsule
from .camera import Camera

Plane = NDArray[np.float32]
"""One value for each pixel: `(rows, columns)`."""

FAR_PX = -1000.0
_CREASE_HALF_WIDTH_MM = 0.9
_CREASE_DARKNESS = 0.13
# Towards the lamp, which is above and to the left: (right, down, nearer).
_LAMP = (-0.42, -0.40, 0.815)


@dataclass
class Relief:
    """The nearest surface at each pixel."""

    depth_px: Plane
    """Larger is nearer."""
    cover: Plane
    """The share of the pixel that the surface fills, from 0 to 1."""
    light: Plane
    """Brightness from 0 to 1, before shadows."""
    pigment: Plane

    @classmethod
    def empty(cls, rows: int, columns: int) -> Self:
        depth_px, *others = np.zeros((4, rows, columns), np.float32)
        return cls(depth_px + np.float32(FAR_PX), *others)

    def copy(self) -> Self:
        return type(self)(*(plane.copy() for plane in vars(self).values()))

    def add(self, capsule: Capsule, camera: Camera) -> None:
        """Merge in `capsule`, hiding what is behind it and fading into what it grows out of."""
        ends, scales = camera.project(np.array([capsule.start, capsule.end], dtype=float))
        # Python floats, because NumPy's would promote every plane to float64.
        (x0, y0, z0), (x1, y1, z1) = ends.tolist()
        r0, r1 = (scales * (capsule.start_radius_mm, capsule.end_radius_mm)).tolist()
        rows = _span(min(y0 - r0, y1 - r1), max(y0 + r0, y1 + r1), self.cover.shape[0])
        columns = _span(min(x0 - r0, x1 - r1), max(x0 + r0, x1 + r1), self.cover.shape[1])
        box = rows, columns
        x = np.arange(columns.start, columns.stop, dtype=np.float32)[None, :] - x0
        y = np.arange(rows.start, rows.stop, dtype=np.float32)[:, None] - y0
        dx, dy, dz, dr = x1 - x0, y1 - y0, z1 - z0, r1 - r0

        along = _nearest_ball(x, y, (dx, dy, dz), r0, dr)
        radius = r0 + dr * along
        off_x, off_y = x - dx * along, y - dy * along
        height_squared = radius * radius - off_x * off_x - off_y * off_y
        height = np.sqrt(height_squared.clip(0, np.inf))
        depth = z0 + dz * along + height
        # Near the outline, height² / 2r is the distance inside it. A pixel's width of ramp
        # outside the outline smooths the edge.
        cover = (height_squared / (2 * radius) + 1).clip(0, 1)

        lead = depth - self.depth_px[box]
        standing_out = (lead / (capsule.blend_mm * camera.px_per_mm)).clip(0, 1)
        before = self.cover[box]
        gained = cover * (1 - before)
        share = (gained + cover * before * standing_out) / (before + gained + 1e-6)
        before += gained
        np.copyto(self.depth_px[box], depth, where=(lead > 0) & (share > 0.5 * standing_out))

        first, last = capsule.pigment
        light, pigment = self.light[box], self.pigment[box]
        light += share * (_lamplight(off_x, off_y, height, radius) - light)
        pigment += share * (first + (last - first) * along - pigment)

        if capsule.creased:
            length = math.hypot(dx, dy, dz)
            from_joint = (x * dx + y * dy + (depth - z0) * dz) / length
            fold = 1 - np.abs(from_joint) / (_CREASE_HALF_WIDTH_MM * camera.px_per_mm)
            in_sight = (fold > 0) & (height > 0) & (lead > -camera.px_per_mm)
            light[in_sight] *= 1 - _CREASE_DARKNESS * fold[in_sight]


def _lamplight(x: Plane, y: Plane, z: Plane, radius: Plane) -> Plane:
    """Brightness from 0 to 1: 0.2 + 0.8·((1 + n·lamp) / 2)², with normal n = (x, y, z) / radius.

    Unlike Lambert's cosine this wraps round into the shade, as light does under skin.
    """
    wrapped = 1 + (_LAMP[0] * x + _LAMP[1] * y + _LAMP[2] * z) / radius
    light: Plane = 0.2 + 0.2 * wrapped * wrapped
    return light


def _span(low: float, high: float, size: int) -> slice:
    """The pixels from `low` to `high`, with room for the soft edge, that lie within `size`."""
    return slice(min(max(int(low) - 1, 0), size), min(max(int(high) + 3, 0), size))


def _nearest_ball(
    x: Plane, y: Plane, axis: tuple[float, float, float], radius: float, growth: float
) -> Plane:
    """Which ball of a capsule, t from 0 to 1, is nearest to the eye at each pixel.

    `x` is `(1, columns)` and `y` is `(rows, 1)`, from the capsule's start; all is in pixels.
    Ball t has its centre at t·(dx, dy, dz) and radius r + t·dr, so its surface is at depth
    t·dz + √(c + 2bt − at²), with a = dx² + dy² − dr², b = x·dx + y·dy + r·dr and
    c = r² − x² − y². That peaks at t = b/a + dz·√((c + b²/a) / (a·(a + dz²))).
    """
    dx, dy, dz = axis
    # Seen end on, a reaches 0. The floor sends t to one end, which is then all that shows.
    a = max(dx * dx + dy * dy - growth * growth, 0.01)
    widest = x * (dx / a) + (y * dy + radius * growth) / a
    room = (radius * radius - x * x) - y * y + a * widest * widest
    along = widest + np.sqrt(room.clip(0, np.inf)) * (dz / math.sqrt(a * (a + dz * dz)))
    nearest: Plane = along.clip(0, 1)
    return nearest

"""Filling textured triangles, with no graphics card."""

import math

import numpy as np
from numpy.typing import NDArray

from bci.arrays import Floats
from bci.dsp.jit import kernel

Pixels = NDArray[np.uint32]
"""`(rows, columns)` of 0xAARRGGBB, premultiplied."""
Texture = NDArray[np.int64]
"""`(rows, columns)` of 0x00RR00GG00BB: with that room, one multiplication scales all three."""
Indices = NDArray[np.uint32]
Depths = NDArray[np.int32]
Plane = tuple[int, int, int]
"""A value at one pixel, and its steps to the right and down, all in units of 1 / `DEPTH_UNIT`."""

NEUTRAL = 128
"""The value in a texture that leaves a colour as it is."""
DEPTH_UNIT = 1 << 12
_NEXT = np.uintp(1)


@kernel
def fill(
    pixels: Pixels,
    depths: Depths,
    places: Floats,
    colours: Floats,
    triangles: Indices,
    chart: Floats,
    texture: Texture,
) -> None:
    """Fill each triangle row by row, where it is nearer than `depths`. See `Canvas.fill`.

    Every value is linear across a triangle. Red, green and blue share one integer, as do the two
    coordinates in the texture, so the step from one pixel to the next is three additions.
    """
    rows, columns = pixels.shape
    for each in range(len(triangles)):
        a, b, c = triangles[each, 0], triangles[each, 1], triangles[each, 2]
        a, b = (b, a) if places[b, 1] < places[a, 1] else (a, b)
        b, c = (c, b) if places[c, 1] < places[b, 1] else (b, c)
        a, b = (b, a) if places[b, 1] < places[a, 1] else (a, b)
        ax, ay, bx, by = places[a, 0], places[a, 1], places[b, 0], places[b, 1]
        cx, cy = places[c, 0], places[c, 1]
        top, bottom, origin = max(math.ceil(ay), 0), min(math.ceil(cy), rows), int(ax)
        area = (bx - ax) * (cy - ay) - (cx - ax) * (by - ay)
        if top >= bottom or abs(area) < 1e-4:
            continue
        k = DEPTH_UNIT / area
        frame = k * (bx - ax), k * (by - ay), k * (cx - ax), k * (cy - ay), origin - ax, top - ay
        depth = _plane(places[a, 2], places[b, 2], places[c, 2], frame)
        colour = place = (0, 0, 0)
        for lane in range(3):
            part = _plane(colours[a, lane], colours[b, lane], colours[c, lane], frame)
            colour = _packed(colour, part, 21)
        for lane in range(2):
            part = _plane(chart[a, lane], chart[b, lane], chart[c, lane], frame)
            place = _packed(place, part, 32)
        half = len(texture) // 2 if chart[a, 2] < 0 else 0
        long, upper, lower = (cx - ax) / (cy - ay), (bx - ax) / (by - ay), (cx - bx) / (cy - by)
        for row in range(top, bottom):
            one = ax + (row - ay) * long
            other = bx + (row - by) * (upper if row < by else lower)
            left = max(math.ceil(min(one, other)), 0)
            right = min(math.ceil(max(one, other)), columns)
            x, y = left - origin, row - top
            z, rgb, uv = _at(depth, x, y), _at(colour, x, y), _at(place, x, y)
            for column in range(left, right):
                # Unsigned, which spares the check for an index from the end.
                here = np.uintp(row), np.uintp(column)
                if z > depths[here]:
                    depths[here] = z
                    i, j = np.uintp((uv >> 12 & 0xFFFFF) + half), np.uintp(uv >> 44)
                    u, v = uv >> 40 & 15, uv >> 8 & 15
                    above = texture[i, j] * (16 - u) + texture[i, j + _NEXT] * u
                    below = texture[i + _NEXT, j] * (16 - u) + texture[i + _NEXT, j + _NEXT] * u
                    pixels[here] = _tinted(rgb, above * (16 - v) + below * v)
                z, rgb, uv = z + depth[1], rgb + colour[1], uv + place[1]


@kernel
def _plane(a: float, b: float, c: float, frame: tuple[float, ...]) -> Plane:
    """From a value at three corners. `frame` is two scaled edges, and the way to the pixel."""
    bx, by, cx, cy, x, y = frame
    right, down = (b - a) * cy - (c - a) * by, (c - a) * bx - (b - a) * cx
    return int(DEPTH_UNIT * a + x * right + y * down), int(right), int(down)


@kernel
def _packed(high: Plane, low: Plane, bits: int) -> Plane:
    return (high[0] << bits) + low[0], (high[1] << bits) + low[1], (high[2] << bits) + low[2]


@kernel
def _at(plane: Plane, right: int, down: int) -> int:
    return plane[0] + right * plane[1] + down * plane[2]


@kernel
def _tinted(rgb: int, texel: int) -> int:
    """An opaque pixel: colour·texel / NEUTRAL, from lanes of 4096ths and of 256ths."""
    red = min((rgb >> 42) * (texel >> 32 & 0xFFFF) >> 27, 255)
    green = min((rgb >> 21 & 0x1FFFFF) * (texel >> 16 & 0xFFFF) >> 27, 255)
    blue = min((rgb & 0x1FFFFF) * (texel & 0xFFFF) >> 27, 255)
    return 0xFF000000 | red << 16 | green << 8 | blue

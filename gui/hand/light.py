"""The colour of each point of a surface, under one soft lamp."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bci.arrays import Floats
from bci.dsp.jit import kernel

from .anatomy import unit

Singles = NDArray[np.float32]

# The lamp is above and to the left, in the eye's frame: (right, up, nearer).
_LAMP = unit((-0.46, 0.46, 0.76))
_ACROSS = unit(np.cross((0, 1, 0), _LAMP))
_TO_LAMP = np.array([_ACROSS, np.cross(_LAMP, _ACROSS), _LAMP])
"""Turns the eye's frame into one whose z points at the lamp."""
_EYE = tuple(_TO_LAMP[:, 2].tolist())
_GLINT = tuple(unit(_TO_LAMP[:, 2] + (0, 0, 1)).tolist())
# Red light travels furthest under skin, so it wraps furthest into the shade.
_WRAP = (0.5, 0.3, 0.25)
_AMBIENT = (0.24, 0.205, 0.2)
# Single precision throughout lets the processor find the shadows of eight points at a time.
_ZERO, _HALF, _ONE = np.float32(0), np.float32(0.5), np.float32(1)
_DARKEST, _HORIZON, _EDGE_MM = np.float32(0.74), np.float32(0.3), np.float32(5)


def lit(surface: Floats, rotation: Floats, albedo: Floats, blockers: Floats) -> Floats:
    """`(n, 3)` sRGB from 0 to 255, for `(n, 6)` points and normals that the eye sees so turned.

    `albedo` is `(n, 3)` linear RGB. Each of the `(k, 7)` blockers is a capsule that casts shadows:
    its start, its end and its radius.
    """
    both = np.kron(np.eye(2), _TO_LAMP @ rotation).astype(np.float32)
    # The far side is left dark. The margin keeps the corners of triangles on the outline.
    seen = np.flatnonzero(surface[:, 3:] @ rotation[2] > -0.6)
    facing = both @ surface.take(seen, axis=0).astype(np.float32).T
    capsules = np.column_stack([blockers[:, :6] @ both.T, blockers[:, 6]]).astype(np.float32)
    lamp, sky = np.ones((2, len(seen)), np.float32)
    _block(facing, capsules, lamp, sky)
    colours = np.full((len(surface), 3), 30.0)
    _shade(facing, lamp, sky, seen, albedo, colours)
    return colours


@kernel
def _clip(value: Any) -> Any:
    above = value if value > _ZERO else _ZERO
    return above if above < _ONE else _ONE


@kernel
def _block(surface: Singles, capsules: Singles, lamp: Singles, sky: Singles) -> None:
    """Dim the `(n,)` light that reaches `(6, n)` points from the lamp, along z, and from all round.

    A capsule of radius r, at distance d and angle θ from the normal, hides cos θ·(r/d)² of the
    sky. Its shadow has an edge that widens with the gap between them.
    """
    for each in range(len(capsules)):
        ax, ay, az = capsules[each, 0], capsules[each, 1], capsules[each, 2]
        dx, dy, dz = capsules[each, 3] - ax, capsules[each, 4] - ay, capsules[each, 5] - az
        radius, flat = capsules[each, 6], dx * dx + dy * dy + _ONE
        per_length, per_flat, per_radius = _ONE / (flat + dz * dz), _ONE / flat, _ONE / radius
        for point in range(len(lamp)):
            x, y, z = ax - surface[0, point], ay - surface[1, point], az - surface[2, point]
            t = _clip(-(x * dx + y * dy + z * dz) * per_length)
            tx, ty, tz = x + t * dx, y + t * dy, z + t * dz
            squared = tx * tx + ty * ty + tz * tz + _ONE
            ahead = tx * surface[3, point] + ty * surface[4, point] + tz * surface[5, point]
            hidden = (ahead + _HORIZON * radius) * radius * radius / (squared * math.sqrt(squared))
            sky[point] *= _ONE - _DARKEST * _clip(hidden)

            t = _clip(-(x * dx + y * dy) * per_flat)
            tx, ty, gap = x + t * dx, y + t * dy, z + t * dz
            edge_mm = _EDGE_MM + _HALF * abs(gap)
            inside = _clip(_HALF + (radius - math.sqrt(tx * tx + ty * ty)) / edge_mm)
            eased = inside * inside * (_ONE + (_ONE - inside) / _HALF)
            lamp[point] *= _ONE - _DARKEST * eased * _clip(gap * per_radius)


@kernel
def _shade(
    surface: Singles,
    lamp: Singles,
    sky: Singles,
    seen: NDArray[np.intp],
    albedo: Floats,
    colours: Floats,
) -> None:
    """255·√(albedo·(ambient + diffuse) + sheen), with diffuse = (n·l + wrap) / (1 + wrap)."""
    for point in range(len(seen)):
        x, y, z = surface[3, point], surface[4, point], surface[5, point]
        # Level towards the outline, where a steep change would show as jagged pixels.
        grazing = min(1 - _clip(x * _EYE[0] + y * _EYE[1] + z * _EYE[2]), 0.68)
        glint = _clip(x * _GLINT[0] + y * _GLINT[1] + z * _GLINT[2]) ** 24
        # The sheen at the rim also keeps dark skin from sinking into the backdrop.
        sheen = 0.05 * glint * lamp[point] + 0.05 * grazing**3 * sky[point] ** 2
        for channel in range(3):
            wrap = _WRAP[channel]
            diffuse = _clip((z + wrap) / (1 + wrap)) * lamp[point] * (0.45 + 0.55 * sky[point])
            ambient = _AMBIENT[channel] * (sky[point] + (1 - sky[point]) * wrap * wrap * 1.4)
            light = (ambient + 0.8 * diffuse) * (1 - (0.85 - 0.5 * wrap) * grazing**2)
            colours[seen[point], channel] = 255 * math.sqrt(
                albedo[seen[point], channel] * light + sheen
            )

"""Drawing meshes into pixels, with no graphics card."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bci.arrays import Floats
from bci.dsp.jit import kernel
from bci.reports.brain.mesh import Mesh, Triangles

Pixels = NDArray[np.uint8]
"""(rows, columns, 3): red, green and blue."""
Singles = NDArray[np.float32]

_LIGHT = np.array([-0.3, 0.4, 0.866])
"""Towards the lamp: to the viewer's right, up, and towards the viewer."""
_SHADOW, _LIT = (62, 56, 58), (240, 234, 228)
_COLOURS = np.vstack([np.linspace(_SHADOW, _LIT, 255), (255, 255, 255)]).astype(np.uint8)
_BACKGROUND = 255
_GLASS_FRONT, _GLASS_BACK = 0.42, 0.16


def render(
    meshes: Sequence[Mesh],
    axes: Floats,
    centre_mm: Floats,
    px_per_mm: float,
    size: tuple[int, int],
    translucent: bool,
) -> tuple[Pixels, Singles]:
    """An orthographic picture, and (rows, columns) how near the surface is, in mm from `centre_mm`.

    The rows of `axes` point right, up and towards the viewer. `size` is the width and height.
    """
    lamp = _LIGHT @ axes

    def layer(facing: float) -> tuple[NDArray[np.uint8], Singles]:
        shades = np.full(size[::-1], _BACKGROUND, np.uint8)
        nearness = np.full(size[::-1], -np.inf, np.float32)
        to_screen = axes * np.array([[px_per_mm], [-px_per_mm], [facing]])
        shift = np.array([size[0] / 2, size[1] / 2, 0]) - to_screen @ centre_mm
        for mesh in meshes:
            light = (mesh.looks, facing * lamp)
            screen = _project(mesh.points_mm, np.column_stack([to_screen, shift]), *light)
            _fill(screen, mesh.triangles, facing, shades, nearness)
        return shades, nearness

    front, nearness = layer(1.0)
    if translucent:
        shadow = _GLASS_FRONT * (255 - front) + _GLASS_BACK * (255 - layer(-1.0)[0])
        front = (255 - shadow).astype(np.uint8)
    return _COLOURS.take(front, axis=0), nearness


@kernel
def _project(points: Singles, matrix: Floats, looks: Singles, lamp: Floats) -> Singles:
    """(vertices, 4): column, row, nearness, and the shade from 0 to 254."""
    screen = np.empty((len(points), 4), np.float32)
    for v in range(len(points)):
        x, y, z = points[v, 0], points[v, 1], points[v, 2]
        for k in range(3):
            screen[v, k] = matrix[k, 0] * x + matrix[k, 1] * y + matrix[k, 2] * z + matrix[k, 3]
        lit = max(looks[v, 0] * lamp[0] + looks[v, 1] * lamp[1] + looks[v, 2] * lamp[2], 0.0)
        screen[v, 3] = 253 * (0.4 + 0.6 * lit) * (0.25 + 0.75 * looks[v, 3])
    return screen


@kernel
def _fill(
    screen: Singles, triangles: Triangles, facing: float, shades: Pixels, nearness: Singles
) -> None:
    """Paint the triangles that face the viewer (or away, if `facing` is −1), the nearest on top."""
    rows, columns = shades.shape
    for t in range(len(triangles)):
        a, b, c = triangles[t, 0], triangles[t, 1], triangles[t, 2]
        x, y = screen[a, 0], screen[a, 1]
        bx, by, cx, cy = screen[b, 0] - x, screen[b, 1] - y, screen[c, 0] - x, screen[c, 1] - y
        area = bx * cy - by * cx
        if area * facing >= 0:
            continue
        # Pixel n covers n to n + 1, and is painted if its middle lies in the triangle.
        left = max(int(np.ceil(x + min(0.0, bx, cx) - 0.5)), 0)
        right = min(int(np.floor(x + max(0.0, bx, cx) - 0.5)), columns - 1)
        top = max(int(np.ceil(y + min(0.0, by, cy) - 0.5)), 0)
        bottom = min(int(np.floor(y + max(0.0, by, cy) - 0.5)), rows - 1)
        per_area = 1 / area
        for row in range(top, bottom + 1):
            for column in range(left, right + 1):
                px, py = column + 0.5 - x, row + 0.5 - y
                of_b, of_c = (px * cy - py * cx) * per_area, (bx * py - by * px) * per_area
                of_a = 1 - of_b - of_c
                if min(of_a, of_b, of_c) < -1e-4:
                    continue
                near = of_a * screen[a, 2] + of_b * screen[b, 2] + of_c * screen[c, 2]
                if near > nearness[row, column]:
                    nearness[row, column] = near
                    shade = of_a * screen[a, 3] + of_b * screen[b, 3] + of_c * screen[c, 3]
                    shades[row, column] = shade

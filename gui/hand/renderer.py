"""Pictures of the hand."""

from functools import cache
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QImage

from bci.arrays import Floats

from . import markings, skin
from .anatomy import DIGITS, HINGES, Point
from .appearance import Colour
from .camera import Camera, View
from .canvas import Canvas
from .flesh import skin_surface
from .light import lit
from .raster import NEUTRAL, Indices
from .rig import Rig, joints_at, skin_shares
from .surface import sphere

_SPACING_MM = 2.2
_TEXTURE_PX_PER_MM = 3.0
_BONE_RADII_MM = np.array([0.47 * (each.radii_mm[:-1] + each.radii_mm[1:]) for each in DIGITS])
_PLAIN = np.full((4, 2), 0x000100010001 * NEUTRAL, np.int64)


class Ball(NamedTuple):
    """Something for the hand to hold."""

    centre_mm: Point
    radius_mm: float
    colour: tuple[float, ...]


class _Body(NamedTuple):
    rig: Rig
    triangles: Indices
    unrolled: tuple[Floats, Floats]


@cache
def _body() -> _Body:
    surface = skin_surface(_SPACING_MM)
    rig = Rig(surface.points, surface.normals, skin_shares(surface.points))
    return _Body(rig, surface.triangles, skin.unrolled(surface))


class HandRenderer:
    """Draws any pose at any size, and keeps none: a new pose costs the same as one seen before."""

    def __init__(self, tone: Colour, view: View) -> None:
        self._view = view
        self._body = _body()
        self._albedo = skin.albedo(*self._body.unrolled, tone)
        self._chart = markings.chart(*self._body.unrolled, _TEXTURE_PX_PER_MM)
        self._texture = markings.texture(tone, _TEXTURE_PX_PER_MM)
        # The kernels are loaded, or compiled, now and not in the first movement.
        self.render(np.zeros(len(HINGES)), 8)

    def render(self, angles_deg: Floats, height_px: int, ball: Ball | None = None) -> QImage:
        """A right hand on a transparent ground, with the forearm leaving by the bottom edge."""
        camera = Camera(height_px, self._view)
        canvas = Canvas(camera.height_px, camera.width_px)
        joints = joints_at(angles_deg)
        blockers = np.dstack([joints[:, :-1], joints[:, 1:], _BONE_RADII_MM]).reshape(-1, 7)
        if ball is not None:
            self._fill_ball(canvas, camera, ball, blockers)
            blockers = np.vstack([blockers, [*ball.centre_mm, *ball.centre_mm, ball.radius_mm]])
        bent = self._body.rig.bent(angles_deg)
        colours = lit(bent, camera.rotation, self._albedo, blockers)
        places, _ = camera.project(bent[:, :3])
        canvas.fill(places, colours, self._body.triangles, self._chart, self._texture)
        canvas.smooth_outlines()
        return canvas.image

    def _fill_ball(self, canvas: Canvas, camera: Camera, ball: Ball, blockers: Floats) -> None:
        shape = sphere()
        points = ball.radius_mm * shape.points + ball.centre_mm
        albedo = np.tile(np.divide(ball.colour, 255) ** 2, (len(points), 1))
        colours = lit(np.hstack([points, shape.points]), camera.rotation, albedo, blockers)
        places, _ = camera.project(points)
        canvas.fill(places, colours, shape.triangles, np.zeros_like(points), _PLAIN)

"""The cube of Bundy et al. (2018), in perspective, with the target and the cursor in it."""

from itertools import combinations, product

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF, QRadialGradient

from bci.arrays import Floats
from bci.server.scene import Scene, State

_HALF_EDGE_M = 0.25
_FLOOR_M = 0.36
_CURSOR_M = 0.03
_EYE_M = 1.5
_FIELD_M = 1.08
_TURN, _TILT = np.radians(14), np.radians(19)
_TARGET, _REACHED = QColor(86, 180, 233), QColor(240, 228, 66)
_CURSOR, _EDGE, _TILE = QColor(230, 130, 20), QColor(150, 166, 184), QColor(58, 72, 88)
_GROUND, _SHADOW = QColor(38, 50, 64), QColor(8, 12, 18, 170)
_CORNERS = _HALF_EDGE_M * np.array(list(product((-1, 1), repeat=3)))


def _seen(points_m: Floats) -> Floats:
    """From (towards the patient, left, down) to (right, down, nearer), for an eye that is a little
    above and to the right."""
    near, left, down = np.moveaxis(points_m, -1, 0)
    right, nearer = (
        -left * np.cos(_TURN) - near * np.sin(_TURN),
        near * np.cos(_TURN) - left * np.sin(_TURN),
    )
    return np.stack(
        [
            right,
            down * np.cos(_TILT) + nearer * np.sin(_TILT),
            nearer * np.cos(_TILT) - down * np.sin(_TILT),
        ],
        axis=-1,
    )


class _Canvas:
    def __init__(self, painter: QPainter, box: QRectF) -> None:
        self._painter, self._px_per_m = painter, box.height() / _FIELD_M
        self._middle = box.center() - QPointF(0, 0.12 * box.height())

    def scale(self, point_m: Floats) -> float:
        """Pixels to a metre at that depth."""
        return float(self._px_per_m * _EYE_M / max(_EYE_M - _seen(point_m)[2], 0.3))

    def at(self, point_m: Floats) -> QPointF:
        return self._middle + QPointF(*(_seen(point_m)[:2] * self.scale(point_m)).tolist())

    def line(self, start_m: Floats, end_m: Floats, colour: QColor, width_m: float) -> None:
        self._painter.setPen(QPen(colour, width_m * self.scale((start_m + end_m) / 2)))
        self._painter.drawLine(self.at(start_m), self.at(end_m))

    def patch(self, corners_m: Floats, colour: QColor) -> None:
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(colour)
        self._painter.drawPolygon(QPolygonF([self.at(corner) for corner in corners_m]))

    def ball(self, centre_m: Floats, radius_m: float, colour: QColor, opacity: float) -> None:
        middle, radius = self.at(centre_m), radius_m * self.scale(centre_m)
        alpha = round(255 * opacity)
        shading = QRadialGradient(middle - QPointF(0.35, 0.4) * radius, 1.5 * radius)
        for place, shade in ((0, colour.lighter(150)), (0.4, colour), (1, colour.darker(260))):
            shading.setColorAt(place, QColor(shade.red(), shade.green(), shade.blue(), alpha))
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(shading)
        self._painter.drawEllipse(middle, radius, radius)


class ReachScene(Scene):
    """Depth shows in size, in occlusion, and in the shadow and the stalk under each ball."""

    aspect = 1.3

    def paint(self, painter: QPainter, box: QRectF, state: State) -> None:
        canvas, radius_m = _Canvas(painter, box), self.look.radius_m
        cursor_m, goal_m = (np.array(each or (0.0,) * 3) for each in (state.pose, state.target))
        inside = np.linalg.norm(cursor_m - goal_m) <= radius_m
        goal_colour = (_REACHED if inside else _TARGET) if state.target else _EDGE
        painter.save()
        painter.setClipRect(box, Qt.ClipOperation.IntersectClip)
        _paint_floor(canvas)
        # The goal is translucent, and is painted over a cursor that is inside it.
        balls = [(cursor_m, _CURSOR_M, _CURSOR, 1.0)]
        balls += [(goal_m, radius_m, goal_colour, 0.6 if state.target else 0.25)]
        if not inside:
            balls.sort(key=lambda ball: _seen(ball[0])[2])
        _paint_edges(canvas, near=False)
        for centre_m, size_m, colour, opacity in balls:
            _paint_stalk(canvas, centre_m, size_m, colour)
            canvas.ball(centre_m, size_m, colour, opacity)
        _paint_edges(canvas, near=True)
        painter.restore()


def _paint_floor(canvas: _Canvas) -> None:
    square = np.array([(-1, -1, 1), (-1, 1, 1), (1, 1, 1), (1, -1, 1)]) * _FLOOR_M
    canvas.patch(square, _GROUND)
    for along, axis in product(np.linspace(-_HALF_EDGE_M, _HALF_EDGE_M, 5), (0, 1)):
        ends = square[[0, 2]]
        ends[:, axis] = along
        canvas.line(ends[0], ends[1], _TILE, 0.002)


def _paint_edges(canvas: _Canvas, near: bool) -> None:
    for start, end in combinations(_CORNERS, 2):
        if np.sum(start != end) == 1 and (min(start[0], end[0]) > 0) == near:
            canvas.line(start, end, _EDGE if near else _EDGE.darker(150), 0.003)


def _paint_stalk(canvas: _Canvas, centre_m: Floats, radius_m: float, colour: QColor) -> None:
    foot_m = np.array([*centre_m[:2], _FLOOR_M])
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    ring = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(len(angles))])
    canvas.patch(foot_m + radius_m * ring, _SHADOW)
    canvas.line(foot_m, centre_m + np.array([0, 0, radius_m]), colour.darker(130), 0.004)

"""The hand whose fingers flex one by one."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from bci.server.scene import State

from ..hand.anatomy import fingertips
from ..hand.camera import Camera
from ..hand.pose import HandPose
from .hand import HandScene

CUE_COLOUR = QColor(86, 180, 233)
_FINGER_STEPS = 30
_RING_MM = 16.0


class FingersScene(HandScene):
    """A ring marks the finger that is asked for."""

    def pose(self, state: State) -> HandPose:
        flexions = np.round(np.clip(state.pose or [0.0] * 5, 0, 1) * _FINGER_STEPS) / _FINGER_STEPS
        return HandPose(*flexions.tolist())

    def costly_poses(self) -> list[HandPose]:
        steps = np.arange(1, _FINGER_STEPS + 1) / _FINGER_STEPS
        usual = np.eye(5)[[0, 1, 4]]
        return [self.pose(State(pose=tuple(step * finger))) for step in steps for finger in usual]

    def paint(self, painter: QPainter, box: QRectF, state: State) -> None:
        super().paint(painter, box, state)
        camera = Camera(round(box.height()))
        tips, scales = camera.project(fingertips(self.pose(state)))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(CUE_COLOUR, 2.2 * camera.px_per_mm))
        for (x, y, _), scale, asked in zip(tips, scales, state.target or (), strict=False):
            if asked > 0:
                across = box.right() - x if self.look.hand == "left" else box.left() + x
                radius = _RING_MM * scale
                painter.drawEllipse(QPointF(across, box.top() + y), radius, radius)

"""The hand whose fingers flex one by one."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from bci.arrays import Floats
from bci.server.scene import State

from ..hand.anatomy import ramp
from ..hand.camera import Camera
from ..hand.pose import HandPose
from ..hand.rig import joints_at
from .hand import HandScene

CUE_COLOUR = QColor(86, 180, 233)
_RING_MM = 15.0


class FingersScene(HandScene):
    """A ring marks the finger that is asked for."""

    def pose(self, state: State) -> HandPose:
        return HandPose(*np.clip(state.pose or [0.0] * 5, 0, 1).tolist())

    def paint(self, painter: QPainter, box: QRectF, state: State) -> None:
        super().paint(painter, box, state)
        camera = Camera(round(box.height()), self.view)
        tips, scales = camera.project(self._marked_mm(self.pose(state)))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(CUE_COLOUR, 2.2 * camera.px_per_mm))
        for (x, y, _), scale, asked in zip(tips, scales, state.target or (), strict=False):
            if asked > 0:
                across = box.right() - x if self.look.hand == "left" else box.left() + x
                radius = _RING_MM * scale
                painter.drawEllipse(QPointF(across, box.top() + y), radius, radius)

    def _marked_mm(self, pose: HandPose) -> Floats:
        """`(5, 3)` fingertips. From behind, a ring slides to the knuckle as its tip hides."""
        joints = joints_at(pose.angles_deg())
        hidden = ramp(np.array(pose.flexions), 0.3, 0.8) * (self.look.palm == "down")
        knuckles = joints[range(5), (1, 0, 0, 0, 0)]
        marked: Floats = joints[:, 3] + hidden[:, None] * (knuckles - joints[:, 3])
        return marked

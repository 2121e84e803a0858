"""The scenes that show the patient's hand alone."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ..hand.anatomy import fingertips
from ..hand.appearance import SKIN_TONES
from ..hand.camera import ASPECT, Camera
from ..hand.pose import HandPose
from ..hand.renderer import FLEXION_STEPS, HandRenderer
from .base import Look, Scene, State

CUE_COLOUR = QColor(86, 180, 233)
_FINGER_STEPS = 30
_RING_MM = 16.0


class HandScene(Scene):
    aspect = ASPECT

    def __init__(self, look: Look) -> None:
        super().__init__(look)
        self._gesture = "wrist" if look.gesture == "wrist" else "fingers"
        self._renderer = HandRenderer(
            look.height_px, SKIN_TONES[look.skin], hand=look.hand, gesture=self._gesture
        )

    def pose(self, state: State) -> HandPose:
        return HandPose.from_aperture(state.aperture, self._gesture)

    def paint(self, painter: QPainter, box: QRectF, state: State) -> None:
        painter.drawImage(box, self._renderer.render(self.pose(state)))

    def costly_poses(self) -> list[HandPose]:
        return [self.pose(State(step / FLEXION_STEPS)) for step in range(FLEXION_STEPS + 1)]

    def prepare(self, pose: HandPose) -> None:
        self._renderer.prepare(pose)


class FingersScene(HandScene):
    """An open hand whose fingers flex one by one. A ring marks the one that is asked for."""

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

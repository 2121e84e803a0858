"""The split screen of Murphy et al. (2016): the target force beside the patient's own."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from bci.server.scene import Look, Scene, State

from ..fitted_text import FittedText
from ..hand.camera import ASPECT, VIEWS
from ..hand.grasps import GRASPS
from ..hand.pose import between
from ..hand.puppet import Puppet
from ..hand.renderer import Ball

_FULL_SQUEEZE_AT = 0.5
"""The share of the maximum force that squeezes the ball fully, so 20, 30 and 40 % look distinct."""
# From dark to bright, so that the force can be read without telling hues apart.
_BALL_COLOURS = np.array([(70, 80, 190), (40, 150, 190), (70, 200, 130), (255, 230, 50)], float)
_WORDS = QColor(226, 232, 238)
_DIVIDER = QColor(70, 84, 100)


class ForceScene(Scene):
    aspect = 2 * ASPECT

    def __init__(self, look: Look) -> None:
        super().__init__(look)
        gesture = look.gesture if look.gesture in GRASPS else "power"
        self._grasp = GRASPS[gesture]
        self._puppet = Puppet(look, VIEWS[gesture, look.palm])

    def paint(self, painter: QPainter, box: QRectF, state: State) -> None:
        for side, (name, forces) in enumerate((("Target", state.target), ("You", state.pose))):
            half = QRectF(
                box.left() + side * box.width() / 2, box.top(), box.width() / 2, box.height()
            )
            force = forces[0] if forces else 0.0
            self._paint_hand(painter, half, force)
            painter.setPen(_WORDS)
            words = QRectF(half.left(), half.top(), half.width(), 0.09 * half.height())
            text = f"{self.look.translate(name)}: {100 * force:.0f} %"
            FittedText(text, words, 0.06 * half.height()).draw(painter)
        painter.fillRect(QRectF(box.center().x() - 1, box.top(), 2, box.height()), _DIVIDER)

    def _paint_hand(self, painter: QPainter, box: QRectF, force: float) -> None:
        squeeze = float(np.nan_to_num(force / _FULL_SQUEEZE_AT))
        x, y, z, radius = between(self._grasp.ball_mm, squeeze).tolist()
        ball = Ball((x, y, z), radius, tuple(between(_BALL_COLOURS, squeeze).tolist()))
        self._puppet.paint(painter, box, between(self._grasp.angles_deg, squeeze), ball)

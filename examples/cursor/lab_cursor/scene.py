"""What the patient sees: a track, the target on it, and the cursor."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from bci.plugin import Scene, SceneState

from .task import TARGET_REACH

TRACK, CURSOR = QColor(58, 72, 88), QColor(230, 130, 20)
TARGET, HIT = QColor(86, 180, 233), QColor(240, 228, 66)


class CursorScene(Scene):
    aspect = 0.6

    def paint(self, painter: QPainter, box: QRectF, state: SceneState) -> None:
        unit_px = 0.42 * box.height()

        def band(height: float, reach: float) -> QRectF:
            top = box.center().y() - (height + reach) * unit_px
            return QRectF(box.left(), top, box.width(), 2 * reach * unit_px)

        (height,) = state.pose or (0.0,)
        painter.fillRect(band(0.0, 1 + TARGET_REACH), TRACK)
        for goal in state.target or ():
            hit = abs(height - goal) <= TARGET_REACH
            painter.fillRect(band(goal, TARGET_REACH), HIT if hit else TARGET)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(CURSOR)
        middle = QPointF(box.center().x(), box.center().y() - height * unit_px)
        painter.drawEllipse(middle, 0.08 * unit_px, 0.08 * unit_px)

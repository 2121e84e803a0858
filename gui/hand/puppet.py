"""The patient's own hand, put on a screen."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter, QTransform

from bci.arrays import Floats
from bci.server.scene import Look

from .appearance import SKIN_TONES
from .camera import View
from .renderer import Ball, HandRenderer

TALLEST_PX = 920
"""Enough for a screen of 1920 × 1200. A taller hand is enlarged, or a frame would take too long."""


class Puppet:
    """Paints the hand that `look` describes, pixel for pixel at the size that it is shown."""

    def __init__(self, look: Look, view: View) -> None:
        self._renderer = HandRenderer(SKIN_TONES[look.skin], view)
        self._mirrored = look.hand == "left"
        # A new cue repaints a hand that has not moved, and a target force stands still.
        self._picture = lru_cache(maxsize=3)(self._draw)

    def paint(
        self, painter: QPainter, box: QRectF, angles_deg: Floats, ball: Ball | None = None
    ) -> None:
        ratio = painter.device().devicePixelRatioF()
        height_px = max(round(box.height() * ratio), 1)
        picture = self._picture(tuple(angles_deg.tolist()), min(height_px, TALLEST_PX), ball)
        if height_px <= TALLEST_PX:
            # On whole pixels Qt only copies, which is both sharper and quicker than scaling.
            place = round(box.left() * ratio), round(box.top() * ratio), picture.width(), height_px
            box = QRectF(*(each / ratio for each in place))
        painter.drawImage(box, picture)

    def _draw(self, angles_deg: tuple[float, ...], height_px: int, ball: Ball | None) -> QImage:
        picture = self._renderer.render(np.array(angles_deg), height_px, ball)
        return picture.transformed(QTransform.fromScale(-1, 1)) if self._mirrored else picture

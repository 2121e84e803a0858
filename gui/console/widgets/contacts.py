"""The contacts as they lie on the cortex, one disc each, to look at and to click on."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from bci.recording.layout import Layout
from bci.recording.layout.geometry import pitch_mm

from ..style import GREY, INK, PALE

_SCALE_BAR_PX = 18
_SMALLEST_NAMED_PX = 20


class Disc(NamedTuple):
    colour: str = "white"
    size: float = 1.0
    """The diameter, as a share of the largest that fits."""
    ringed: bool = False
    crossed: bool = False
    hollow: bool = False


class ContactMap(QWidget):
    clicked = Signal(str)

    def __init__(self, empty: str = "") -> None:
        super().__init__()
        self.setMinimumSize(160, 160)
        self.discs: Mapping[str, Disc] = {}
        self._empty = empty
        self._names: list[str] = []
        self._points_mm = np.zeros((0, 2))
        self._pitch_mm, self._to_scale = 1.0, True

    def show_discs(self, layout: Layout | None, discs: Mapping[str, Disc]) -> None:
        self._names, self.discs = list(layout.positions_mm) if layout else [], discs
        if layout:
            self._points_mm = layout.flat(self._names)
            self._pitch_mm, self._to_scale = pitch_mm(self._points_mm), layout.to_scale
        self.update()

    def centres(self) -> dict[str, QPointF]:
        if not self._names:
            return {}
        middle_mm = (self._points_mm.min(axis=0) + self._points_mm.max(axis=0)) / 2
        offsets = (self._points_mm - middle_mm) * self._px_per_mm()
        middle = QRectF(self.contentsRect()).center()
        across, down = middle.x(), middle.y() - _SCALE_BAR_PX / 2
        pairs = zip(self._names, offsets.tolist(), strict=True)
        return {name: QPointF(across + x, down - y) for name, (x, y) in pairs}

    def _px_per_mm(self) -> float:
        extent_mm = np.ptp(self._points_mm, axis=0) + self._pitch_mm
        room = self.contentsRect()
        return float(min((room.width(), max(room.height() - _SCALE_BAR_PX, 1)) / extent_mm))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for name, centre in self.centres().items():
            apart = centre - event.position()
            if np.hypot(apart.x(), apart.y()) <= self._pitch_mm * self._px_per_mm() / 2:
                self.clicked.emit(name)
                return

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(GREY))
            if not (centres := self.centres()):
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect(), flags, self._empty)
                return
            pitch_px = self._pitch_mm * self._px_per_mm()
            left = min(c.x() for c in centres.values())
            y = max(c.y() for c in centres.values()) + (pitch_px + _SCALE_BAR_PX) / 2
            if self._to_scale:
                painter.drawLine(QPointF(left, y), QPointF(left + pitch_px, y))
                painter.drawText(QPointF(left + pitch_px + 6, y + 4), f"{self._pitch_mm:.3g} mm")
            for name, centre in centres.items():
                paint_disc(painter, name, centre, 0.92 * pitch_px, self.discs.get(name, Disc()))


def paint_disc(painter: QPainter, name: str, centre: QPointF, room_px: float, disc: Disc) -> None:
    radius, colour = room_px / 2, QColor(disc.colour)
    painter.setPen(QPen(colour, 1.2) if disc.hollow else QPen(Qt.PenStyle.NoPen))
    painter.setBrush(Qt.BrushStyle.NoBrush if disc.hollow else colour)
    painter.drawEllipse(centre, radius * disc.size, radius * disc.size)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setPen(QPen(QColor(INK), 2.5) if disc.ringed else QPen(QColor(PALE), 1))
    painter.drawEllipse(centre, radius, radius)
    if disc.crossed:
        painter.setPen(QPen(QColor(GREY), 1.2))
        for corner in (QPointF(0.7, 0.7) * radius, QPointF(0.7, -0.7) * radius):
            painter.drawLine(centre - corner, centre + corner)
    if room_px >= _SMALLEST_NAMED_PX:
        font = painter.font()
        font.setPixelSize(round(min(max(room_px / 4.4, 9), 15)))
        painter.setFont(font)
        is_dark = disc.size > 0.7 and colour.lightness() < 115 and not disc.hollow
        painter.setPen(QColor("white" if is_dark else INK))
        box = QRectF(centre.x() - radius, centre.y() - radius, room_px, room_px)
        if disc.size < 0.6:
            # A small disc would hide behind its name.
            box.translate(0, -radius * (0.35 + disc.size / 2) * (not disc.crossed))
        # The end of a name is the part that differs from its neighbours'.
        text = painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideLeft, round(room_px))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

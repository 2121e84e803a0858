"""Painting a drawing of the brain, with its contacts and its labels."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from bci.reports.brain.raster import Pixels
from bci.reports.brain.view import Drawing

from ..style import INK, PALE
from ..widgets.contacts import Disc, paint_disc

_VEIL = QColor(255, 255, 255, 170)


def as_image(pixels: Pixels) -> QImage:
    rows, columns, _ = pixels.shape
    packed = np.ascontiguousarray(pixels)
    return QImage(packed.data, columns, rows, 3 * columns, QImage.Format.Format_RGB888).copy()


def paint_contacts(painter: QPainter, drawing: Drawing, discs: Mapping[str, Disc]) -> None:
    font = painter.font()
    for name, (x, y) in drawing.centres.items():
        centre, room_px = QPointF(x, y), max(0.9 * drawing.rooms_px[name], 4)
        # The veil keeps a name and a small disc readable over a dark sulcus.
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(_VEIL)
        painter.drawEllipse(centre, room_px / 2, room_px / 2)
        paint_disc(painter, name, centre, room_px, discs.get(name, Disc()))
        style = Qt.PenStyle.DashLine if name in drawing.deep else Qt.PenStyle.SolidLine
        painter.setPen(QPen(QColor(INK), 1.2 if name in drawing.deep else 0.5, style))
        painter.drawEllipse(centre, room_px / 2, room_px / 2)
    painter.setFont(font)


def paint_labels(painter: QPainter, drawing: Drawing) -> None:
    font = painter.font()
    font.setPixelSize(11)
    font.setBold(True)
    painter.setFont(font)
    painter.setPen(QColor(INK))
    for text, (x, y) in drawing.labels.items():
        box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(text) + 6, 15)
        box.moveCenter(QPointF(x, y))
        painter.fillRect(box, QColor(255, 255, 255, 220))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def paint_overview(painter: QPainter, image: QImage, box: QRectF) -> None:
    painter.drawImage(box, image)
    painter.setPen(QColor(PALE))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(box)

"""A brain or a picture with its contacts, which a drag turns and the wheel zooms."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt, Signal
from PySide6.QtGui import QImage, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from bci.reports.brain.view import Backdrop, Drawing, View, overview

from ..widgets.contacts import Disc
from .painting import as_image, paint_contacts, paint_labels, paint_overview

_DRAG_PX = 5
_DEGREES_PER_PX = 0.4
_MOST_ZOOM, _ZOOM_STEP = 2.0, 0.25
_OVERVIEW_FROM_ZOOM = 0.4
_RESTING_DETAIL, _MOST_MOVING_PX = 1.5, 250_000


class Canvas(QWidget):
    """It renders only when the view or its size changes, so new discs cost little."""

    clicked = Signal(str)
    pointed = Signal(QPointF)
    moved = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self.backdrop: Backdrop | None = None
        self.view = View()
        self.discs: Mapping[str, Disc] = {}
        self._held_at: QPointF | None = None
        self._dragging = False
        self._drawn_for: object = None
        self._drawing: Drawing | None = None
        self._image, self._overview = QImage(), QImage()

    def look(self, view: View) -> None:
        self.view = view
        self.update()
        self.moved.emit()

    def zoom(self, steps: float) -> None:
        zoom = float(np.clip(self.view.zoom + _ZOOM_STEP * steps, 0, _MOST_ZOOM))
        self.look(self.view._replace(zoom=zoom, pan=self.view.pan if zoom else (0, 0)))

    def drawing(self) -> Drawing:
        assert self.backdrop is not None
        size = (max(self.width(), 1), max(self.height(), 1))
        detail = max(self.devicePixelRatioF(), _RESTING_DETAIL)
        if self._dragging:
            detail = min(1.0, (_MOST_MOVING_PX / (size[0] * size[1])) ** 0.5)
        wanted = (self.backdrop, self.view, size, detail)
        if self._drawing is None or wanted != self._drawn_for:
            self._drawn_for, self._drawing = wanted, self.backdrop.draw(self.view, size, detail)
            self._image, self._overview = as_image(self._drawing.image), QImage()
            # In a drag the overview would take as long again as the picture itself.
            if self.view.zoom > _OVERVIEW_FROM_ZOOM and not self._dragging:
                self._overview = as_image(overview(self.backdrop, self.view, size, detail))
                self._overview.setDevicePixelRatio(detail)
        return self._drawing

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.backdrop is None:
            return
        drawing = self.drawing()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, not self._dragging)
            painter.drawImage(QRectF(self.rect()), self._image)
            if not self._overview.isNull():
                box = self._free_corner(drawing, self._overview.deviceIndependentSize())
                paint_overview(painter, self._overview, box)
            paint_contacts(painter, drawing, self.discs)
            paint_labels(painter, drawing)

    def _free_corner(self, drawing: Drawing, size: QSizeF) -> QRectF:
        """The corner with the fewest contacts, shrunk by up to half to keep clear of them."""

        def covered(box: QRectF) -> int:
            return sum(
                box.adjusted(-reach, -reach, reach, reach).contains(*centre)
                for name, centre in drawing.centres.items()
                for reach in [0.4 * drawing.rooms_px[name]]
            )

        boxes = [
            QRectF(right * (self.width() - w), low * (self.height() - h), w, h)
            for w, h in ((k * size.width(), k * size.height()) for k in (1, 0.8, 0.65, 0.5))
            for low in (1, 0)
            for right in (0, 1)
        ]
        return min(boxes, key=covered)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._held_at = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held_at is None or self.backdrop is None or self._drawing is None:
            return
        step, view = event.position() - self._held_at, self.view
        if not self._dragging and step.manhattanLength() < _DRAG_PX:
            return
        self._dragging, self._held_at = True, event.position()
        shifted = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if self.backdrop.turns and event.buttons() == Qt.MouseButton.LeftButton and not shifted:
            elevation = float(np.clip(view.elevation + _DEGREES_PER_PX * step.y(), -90, 90))
            azimuth = view.azimuth - _DEGREES_PER_PX * step.x()
            self.look(view._replace(azimuth=azimuth, elevation=elevation))
        else:
            step /= self._drawing.scale
            self.look(view._replace(pan=(view.pan[0] + step.x(), view.pan[1] + step.y())))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        dragged, self._dragging, self._held_at = self._dragging, False, None
        if dragged:
            self.look(self.view)
        elif self.backdrop and event.button() == Qt.MouseButton.LeftButton:
            drawing, at = self.drawing(), event.position()
            apart = {n: np.hypot(x - at.x(), y - at.y()) for n, (x, y) in drawing.centres.items()}
            if hit := [name for name in apart if apart[name] <= max(drawing.rooms_px[name] / 2, 4)]:
                self.clicked.emit(min(hit, key=apart.__getitem__))
            self.pointed.emit(at)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(event.angleDelta().y() / 120)

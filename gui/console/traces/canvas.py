"""Painting a sheet of traces, with its names, marks, score and time axis."""

import html
import math

from PySide6.QtCore import QEvent, QRect, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QRegion,
    QResizeEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from bci.errors import InputError

from ..style import BLUE, GREY, INK, PALE, VERMILION
from ..widgets.basic import clock
from .marks import ROW_PX, ROWS, Axis, Kind, Mark, draw_marks
from .settings import voltage
from .sheet import Sheet

_LANE_PX, _AXIS_PX, _SCALE_PX = 10, 16, 62
_NAMES_PX = (62, 150)
_TICKS_S = (1, 2, 5, 10)
_LEAST_DRAG_PX = 4
_CHOSEN_SHADE = QColor(0, 114, 178, 50)
_Align = Qt.AlignmentFlag


class Canvas(QWidget):
    rearranged = Signal()
    """The pages or the gain have changed."""
    clicked = Signal(int)
    dragged = Signal(int, int)

    def __init__(self) -> None:
        super().__init__()
        self.sheet: Sheet | None = None
        self.notice = ""
        self.selection: tuple[int, int] | None = None
        self._names_px = _NAMES_PX[0]
        self._pressed: int | None = None
        self._words: list[tuple[QRect, str]] = []
        self._names: list[tuple[QRect, str]] = []
        font = self.font()
        font.setPixelSize(11)
        self.setFont(font)
        self.setMinimumSize(300, 180)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    @property
    def area(self) -> QRect:
        """Where the traces are."""
        sheet, height = self.sheet, self.height()
        top = ROWS * ROW_PX if sheet and (sheet.marks or sheet.scores) else ROW_PX
        strip = min(max(height // 7, 52), 130) if sheet and sheet.scores else 0
        width = self.width() - self._names_px - _SCALE_PX
        return QRect(self._names_px, top, width, height - top - strip - _AXIS_PX)

    @property
    def axis(self) -> Axis:
        assert self.sheet is not None
        start, area = self.sheet.start, self.area
        return Axis(start, start + self.sheet.span, area.left(), area.width())

    def arrange(self) -> None:
        if sheet := self.sheet:
            sheet.paginate(self.area.height() // _LANE_PX - 1)
            measure = self.fontMetrics().horizontalAdvance
            widest = max(measure(f"{each.label} {each.remark}") for each in sheet.traces)
            self._names_px = min(max(widest + 10, _NAMES_PX[0]), _NAMES_PX[1])
        self.rearranged.emit()
        self.update()

    def scroll_on(self) -> None:
        """Repaint all but the names, which do not move, and are a quarter of the work."""
        self.update(QRegion(self.rect()).subtracted(QRegion(self._names_box)))

    @property
    def _names_box(self) -> QRect:
        return QRect(0, 0, self._names_px, self.area.bottom())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.arrange()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), Qt.GlobalColor.white)
            self._words, notice = [], self.notice
            try:
                if self.sheet:
                    self._paint(painter, self.sheet)
                    if event.region().intersects(self._names_box):
                        self._paint_names(painter, self.sheet, self.area)
                    return
            except InputError as error:
                notice = str(error)
            painter.setPen(QColor(GREY))
            painter.setFont(self.window().font())
            painter.drawText(self.rect(), _Align.AlignCenter | Qt.TextFlag.TextWordWrap, notice)

    def _paint(self, painter: QPainter, sheet: Sheet) -> None:
        area, axis, gain_uv, ratio = self.area, self.axis, sheet.gain_uv, self.devicePixelRatioF()
        picture = sheet.picture(round(area.width() * ratio), round(area.height() * ratio))
        picture.setDevicePixelRatio(ratio)
        bottom = self.height() - _AXIS_PX
        self._paint_time(painter, axis, sheet.rate_hz, bottom)
        gaps = [Mark(Kind.NOTE, gap, gap, "Gap") for gap in sheet.source.gaps]
        if area.top() < ROWS * ROW_PX:
            gaps = [gap._replace(kind=Kind.CUE) for gap in gaps]
        self._words = draw_marks(painter, [*sheet.marks, *gaps], axis, sheet.source.samples, bottom)
        if self.selection:
            left, right = map(axis.x, self.selection)
            painter.fillRect(left, area.top(), right - left, bottom - area.top(), _CHOSEN_SHADE)
        if sheet.cursor is not None:
            x = axis.x(sheet.cursor)
            painter.fillRect(x - 1, area.top(), 2, bottom - area.top(), QColor(BLUE))
            # Its head tells it from the line of a note.
            painter.setPen(QColor(BLUE))
            painter.drawText(x - 10, area.top() - 3, 20, 12, _Align.AlignCenter, "▼")
        # The traces come last, so that no line hides a spike.
        painter.drawImage(area.topLeft(), picture)
        self._paint_scale(painter, sheet, area)
        if sheet.scores:
            painter.fillRect(area.left(), area.bottom(), area.width(), 1, QColor(GREY))
            strip = QRect(area.left(), area.bottom() + 1, area.width(), bottom - area.bottom() - 1)
            sheet.scores.draw(painter, axis, strip)
        if gain_uv != sheet.gain_uv:
            self.rearranged.emit()

    def _paint_time(self, painter: QPainter, axis: Axis, rate_hz: float, bottom: int) -> None:
        second_px, top = axis.width * rate_hz / (axis.stop - axis.start), self.area.top()
        step = next((each for each in _TICKS_S if each * second_px >= 45), 2 * _TICKS_S[-1])
        painter.setPen(QColor(INK))
        painter.fillRect(axis.left, bottom, axis.width, 1, QColor(GREY))
        for second in range(math.ceil(axis.start / rate_hz), math.floor(axis.stop / rate_hz) + 1):
            x = axis.x(second * rate_hz)
            painter.fillRect(x, top, 1, bottom - top, QColor(PALE).lighter(107))
            if second % step == 0:
                painter.drawText(x - 30, bottom, 60, _AXIS_PX, _Align.AlignCenter, clock(second))

    def _paint_names(self, painter: QPainter, sheet: Sheet, area: QRect) -> None:
        lane, metrics = area.height() / (len(sheet.traces) + 1), self.fontMetrics()
        every, self._names = math.ceil(_LANE_PX / lane), []
        # Where not every name fits, those with a remark come first.
        crowded: set[int] = set()
        for place, trace in sorted(enumerate(sheet.traces, 1), key=lambda each: not each[1].remark):
            if place in crowded:
                continue
            crowded.update(range(place - every + 1, place + every))
            box = QRect(0, area.top() + round(place * lane) - 7, area.left() - 5, 14)
            text = f"{trace.label} {trace.remark}".strip()
            words = metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, box.width())
            painter.setPen(QColor(VERMILION).darker(120) if trace.remark else QColor(INK))
            painter.drawText(box, _Align.AlignRight | _Align.AlignVCenter, words)
            self._names.append((box, text))

    def _paint_scale(self, painter: QPainter, sheet: Sheet, area: QRect) -> None:
        lane = area.height() / (len(sheet.traces) + 1)
        lanes = next((each for each in (0.2, 0.5, 1, 2, 5, 10, 20) if each * lane >= 16), 50)
        length = round(lanes * lane)
        bar = QRect(area.right() + 6, area.bottom() - 8 - length, 2, length)
        painter.fillRect(bar, QColor(INK))
        painter.setPen(QColor(INK))
        painter.drawText(bar.right() + 4, bar.center().y() + 4, voltage(lanes * sheet.gain_uv))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            places = self._words + self._names if self.sheet else []
            text = next((text for box, text in places if box.contains(event.pos())), "")
            QToolTip.showText(event.globalPos(), text and f"<p>{html.escape(text)}</p>", self)
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.sheet is None or event.button() != Qt.MouseButton.LeftButton:
            return
        if self.sheet.cursor is not None and event.position().x() >= self.area.left():
            self._pressed, self.selection = self._sample_at(event), None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.sheet and self._pressed is not None:
            start, stop = sorted((self._pressed, self._sample_at(event)))
            far = self.axis.x(stop) - self.axis.x(start) >= _LEAST_DRAG_PX
            self.selection = (start, stop) if far else None
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)
        pressed, self._pressed = self._pressed, None
        if pressed is not None and self.selection:
            self.dragged.emit(*self.selection)
        elif pressed is not None:
            self.clicked.emit(pressed)

    def _sample_at(self, event: QMouseEvent) -> int:
        assert self.sheet is not None
        return min(self.axis.sample(event.position().x()), self.sheet.source.samples)

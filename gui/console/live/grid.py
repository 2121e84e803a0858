"""The contacts in their places, each with a shape that tells its state."""

from collections.abc import Mapping, Sequence

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from bci.recording.layout import Layout, choose_layout

from ..style import BLUE, GREY, INK, ORANGE
from ..widgets.basic import label, row
from ..widgets.contacts import ContactMap, Disc
from .states import State

_CLEAR, _SKY = "#00FFFFFF", "#9CD3F2"
_DISCS = {
    State.IN_USE: Disc(BLUE),
    State.UNUSED: Disc(),
    State.LEFT_OUT: Disc(_CLEAR),
    State.TAKEN_BACK: Disc(_CLEAR),
    State.EXCLUDED: Disc(_CLEAR),
}
_SMALLEST_NAMED_PX = 22
_ICON_PX = 13


class StateGrid(ContactMap):
    pointed = Signal(str)
    """The contact under the mouse, or an empty text."""
    right_clicked = Signal(str)

    def __init__(self) -> None:
        super().__init__("Waiting for the signal")
        self.setMouseTracking(True)
        self.states: Mapping[str, State] = {}
        self._layout: Layout | None = None

    def arrange(self, layout: Layout | None, names: Sequence[str]) -> None:
        """Every contact must be within reach of a click. So if `layout` leaves one out, or hides
        one behind another as it may in depth, they are arranged by their names."""
        if layout and not _shows_all(layout, names):
            layout = choose_layout(names, None, {})
        self._layout = layout
        self.show_states({})

    def show_states(self, states: Mapping[str, State]) -> None:
        self.states = states
        self.show_discs(self._layout, {name: _DISCS[state] for name, state in states.items()})

    @property
    def shows_names(self) -> bool:
        return self._pitch_px >= _SMALLEST_NAMED_PX

    @property
    def _pitch_px(self) -> float:
        return self._pitch_mm * self._px_per_mm() if self._layout else 0.0

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.pointed.emit(self._under(event))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if name := self._under(event):
            left = event.button() == Qt.MouseButton.LeftButton
            (self.clicked if left else self.right_clicked).emit(name)

    def _under(self, event: QMouseEvent) -> str:
        """The nearest contact, if the mouse is on it."""
        apart = {name: QLineF(at, event.position()).length() for name, at in self.centres().items()}
        nearest = min(apart, key=apart.__getitem__, default="")
        return nearest if nearest and apart[nearest] <= self._pitch_px / 2 else ""

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Its first half has counted as a click already."""

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit("")

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            radius = 0.46 * self._pitch_px
            for name, centre in self.centres().items():
                if (state := self.states.get(name)) and _DISCS[state].colour == _CLEAR:
                    _paint_shape(painter, state, centre, radius)
        super().paintEvent(event)


class KeyEntry(QWidget):
    """A state's shape, and what it means."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self.words = label(state.value, wrap=False)
        self.setLayout(layout := row(self.words))
        layout.setContentsMargins(_ICON_PX + 4, 0, 0, 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            centre = QPointF(_ICON_PX / 2 + 1, self.height() / 2)
            _paint_shape(painter, self._state, centre, _ICON_PX / 2 - 1)


def _paint_shape(painter: QPainter, state: State, centre: QPointF, radius: float) -> None:
    def at(across: float, down: float) -> QPointF:
        return centre + QPointF(across, down) * radius

    painter.setPen(QPen(QColor(INK), 1))
    match state:
        case State.LEFT_OUT:
            painter.setBrush(QColor(ORANGE))
            painter.drawPolygon([at(0, -1.15), at(1.1, 0.85), at(-1.1, 0.85)])
        case State.TAKEN_BACK:
            painter.setBrush(QColor(_SKY))
            painter.drawRect(QRectF(at(-0.95, -0.95), at(0.95, 0.95)))
        case State.EXCLUDED:
            painter.setPen(QPen(QColor(GREY), 2))
            painter.drawLines([at(-0.85, -0.85), at(0.85, 0.85), at(-0.85, 0.85), at(0.85, -0.85)])
        case _:
            painter.setPen(QPen(QColor(GREY), 1))
            painter.setBrush(QColor(_DISCS[state].colour))
            painter.drawEllipse(centre, radius, radius)


def _shows_all(layout: Layout, names: Sequence[str]) -> bool:
    if any(name not in layout.positions_mm for name in names):
        return False
    points = layout.flat(names)
    distance = np.linalg.norm(points[:, None] - points, axis=-1)
    np.fill_diagonal(distance, np.inf)
    nearest = distance.min(axis=1)
    return len(names) == 1 or bool(nearest.min() > 0.5 * np.median(nearest))

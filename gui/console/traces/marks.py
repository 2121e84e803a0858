"""Cues, holds, notes and exclusions on the time axis, each told in words as well as by colour."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QPainter

from ..style import BLUE, GREY, INK, PALE, VERMILION

MOVE_SHADE = (230, 159, 0, 50)
ROW_PX = 16
ROWS = 3
_WIDEST_WORDS_PX = 420


class Kind(Enum):
    MOVE = auto()
    """A cue that asks for a movement."""
    CUE = auto()
    HOLD = auto()
    EXCLUDED = auto()
    NOTE = auto()


class Mark(NamedTuple):
    kind: Kind
    start: int
    stop: int | None
    """None while it is still going on."""
    text: str


@dataclass(frozen=True)
class Axis:
    """Where the samples from `start` to `stop` lie on the screen."""

    start: float
    stop: float
    left: int
    width: int

    def x(self, sample: float) -> int:
        share = (sample - self.start) / (self.stop - self.start)
        return self.left + round(min(max(share, 0), 1) * self.width)

    def sample(self, x: float) -> int:
        share = min(max((x - self.left) / self.width, 0), 1)
        return round(self.start + share * (self.stop - self.start))


_LOOKS = {
    # The row of its words, the colour of its edge, and its shade.
    Kind.MOVE: (0, PALE, QColor(*MOVE_SHADE)),
    Kind.CUE: (0, PALE, None),
    Kind.HOLD: (1, VERMILION, QColor(213, 94, 0, 22)),
    Kind.EXCLUDED: (2, GREY, QColor(102, 113, 126, 45)),
    Kind.NOTE: (2, BLUE, None),
}


def draw_marks(
    painter: QPainter, marks: Sequence[Mark], axis: Axis, now: int, bottom: int
) -> list[tuple[QRect, str]]:
    """Returns where each mark's words belong, with all of them, since they may be cut short."""
    rows: list[list[tuple[int, int, Mark]]] = [[] for _ in range(ROWS)]
    for mark in marks:
        stop = max(now, mark.start) if mark.stop is None else mark.stop
        if mark.start <= axis.stop and stop >= axis.start:
            rows[_LOOKS[mark.kind][0]].append((axis.x(mark.start), axis.x(stop), mark))
    places, end = [], axis.left + axis.width
    for index, own in enumerate(rows):
        own.sort(key=lambda each: each[0])
        top, taken = index * ROW_PX, axis.left
        for place, (left, right, mark) in enumerate(own):
            _, edge, shade = _LOOKS[mark.kind]
            if shade:
                painter.fillRect(left, top, right - left, bottom - top, shade)
            if mark.start >= axis.start:
                painter.fillRect(left, top, 1, bottom - top, QColor(edge))
            if index:
                painter.fillRect(left, top + ROW_PX - 2, max(right - left, 3), 2, QColor(edge))
            text, metrics = " ".join(mark.text.split()), painter.fontMetrics()
            wanted = min(metrics.horizontalAdvance(text) + 8, _WIDEST_WORDS_PX)
            limit = next((x for x, _, _ in own[place + 1 :] if x > left), end)
            if index and limit == end:
                # What has only just happened is the most urgent to read.
                left = min(left, end - wanted)
            box = QRect(left := max(left, taken), top, min(wanted, limit - left), ROW_PX - 1)
            places.append((box, text))
            if box.width() > 16:
                taken = box.right()
                words = metrics.elidedText(text, Qt.TextElideMode.ElideRight, box.width() - 4)
                painter.setPen(QColor(INK))
                painter.drawText(box.adjusted(4, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, words)
    return places

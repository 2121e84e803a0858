"""The score and its threshold, in a strip under the traces."""

import math
from array import array
from bisect import bisect_left

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ..style import BLUE, GREY, INK
from .marks import Axis

_FARTHEST = 99.0


class Scores:
    def __init__(self) -> None:
        self._samples, self._scores, self._thresholds = array("q"), array("d"), array("d")

    def add(self, sample: int, score: float | None, threshold: float) -> None:
        if not self._samples or sample > self._samples[-1]:
            self._samples.append(sample)
            self._scores.append(score if score is not None and math.isfinite(score) else math.nan)
            self._thresholds.append(threshold)

    def forget_before(self, sample: int) -> None:
        count = bisect_left(self._samples, sample)
        del self._samples[:count], self._scores[:count], self._thresholds[:count]

    def draw(self, painter: QPainter, axis: Axis, area: QRect) -> None:
        first, last = (bisect_left(self._samples, each) for each in (axis.start, axis.stop))
        shown = slice(max(first - 1, 0), last + 1)
        lines = np.array([self._scores[shown], self._thresholds[shown]]).clip(-_FARTHEST, _FARTHEST)
        reach = math.ceil(np.nanmax(np.abs(lines), initial=2))
        margin = QRect(0, area.top(), axis.left - 5, area.height())
        flag = Qt.AlignmentFlag
        painter.setPen(QColor(GREY))
        painter.drawText(margin, flag.AlignRight | flag.AlignTop, f"{reach}")
        painter.drawText(margin, flag.AlignRight | flag.AlignBottom, f"−{reach}")
        painter.setPen(QColor(BLUE))
        painter.drawText(margin, flag.AlignRight | flag.AlignVCenter, "Score")
        if not lines.size:
            return
        shares = (np.array(self._samples[shown]) - axis.start) / (axis.stop - axis.start)
        across = axis.left + shares * axis.width
        scores, thresholds = area.center().y() - lines / reach * (area.height() / 2 - 2)
        painter.save()
        painter.setClipRect(area)
        # Dashes would start afresh at every point, so only the corners are given.
        steps = np.flatnonzero(np.diff(thresholds))
        corners = np.unique([0, *steps, *(steps + 1), len(across) - 1])
        painter.setPen(QPen(QColor(INK), 1, Qt.PenStyle.DashLine))
        painter.drawPath(pg.arrayToQPath(across[corners], thresholds[corners], "finite"))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(BLUE), 0))
        painter.drawPath(pg.arrayToQPath(across, scores, "finite"))
        painter.restore()
        if math.isfinite(level := thresholds[-1]):
            top = min(max(round(level) - 14, area.top()), area.bottom() - 28)
            painter.setPen(QColor(INK))
            words = f"Threshold\n{lines[1, -1]:.3g}".replace("-", "−")
            painter.drawText(QRect(area.right() + 5, top, 70, 28), flag.AlignLeft, words)

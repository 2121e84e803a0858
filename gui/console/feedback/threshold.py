"""The threshold, and what changing it will do."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QKeyEvent, QWheelEvent
from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from bci.studies.forecast.what_if import at_threshold
from bci.workflows.days.thresholds import Evidence

from ..session import Session
from ..style import BLUE, INK
from ..widgets.basic import column, label, plot, row

_TRACE_KEYS = Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown
_IN_GENERAL = "A higher one gives fewer false openings, and answers fewer attempts."


class _SteadyBox(QDoubleSpinBox):
    """The wheel and the traces' keys pass it by, since a change moves the hand at once."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _TRACE_KEYS:
            event.ignore()
        else:
            super().keyPressEvent(event)


class ThresholdControl(QWidget):
    """`curves` is a widget of its own, for the page between runs."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._heard = session, 0.0
        self._evidence: Evidence | None = None
        self.value = _SteadyBox(prefix="Threshold: ", minimum=-20, maximum=20)
        self.value.setSingleStep(0.1)
        self.value.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        # Half-typed numbers must not reach the hand.
        self.value.setKeyboardTracking(False)
        self.value.valueChanged.connect(self._changed)
        self.value.editingFinished.connect(self._release)
        self.effect, self._source = label(_IN_GENERAL), label(role="hint")
        self.setLayout(column(self.value, self.effect))

        titles = "False openings a minute", "Attempts answered (%)"
        self._plots = [plot("Threshold", title) for title in titles]
        self._lines = [each.plot(pen=pg.mkPen(BLUE, width=2)) for each in self._plots]
        dashed = pg.mkPen(INK, style=Qt.PenStyle.DashLine)
        self._marks = [each.addLine(x=0, pen=dashed) for each in self._plots]
        self.curves = QWidget()
        plots = row(*((each, 1) for each in self._plots))
        self.curves.setLayout(column(self._source, (plots, 100), None))

    def judge_by(self, evidence: Evidence | None) -> None:
        self._evidence = evidence
        for each in self._plots:
            each.setVisible(evidence is not None)
        if evidence is None:
            self._source.setText("This shows once the model has given a good run of cued feedback.")
        else:
            trade = evidence.trade
            self._source.setText(
                f"Judged by {evidence.source}: {trade.attempts} attempts, and {trade.rest_s:.0f} s "
                f"of rest. The dashed line is the threshold that is set on the right."
            )
            thresholds = trade.raises / trade.deviations
            minutes, attempts = trade.rest_s / 60 or np.nan, trade.attempts or np.nan
            rates = trade.false_openings / minutes
            # Below their peak the openings merge, and their fall would look like a gain.
            rates[: trade.false_openings.argmax()] = np.nan
            values = rates, 100 * trade.answered / attempts
            for view, line, heights in zip(self._plots, self._lines, values, strict=True):
                line.setData(thresholds, heights, connect="finite")
                view.setRange(xRange=thresholds[[0, -1]], yRange=(0, np.nanmax([1, *heights])))
        self._explain()

    def follow(self, threshold: float) -> None:
        """It may have been changed from outside the console."""
        if threshold != self._heard:
            self._heard = threshold
            if not self.value.hasFocus():
                with QSignalBlocker(self.value):
                    self.value.setValue(threshold)
                self._explain()

    def _changed(self, value: float) -> None:
        if conductor := self._session.conductor:
            conductor.order(lambda run: run.set_threshold(value))
            self._release()
        self._explain()

    def _release(self) -> None:
        """Give the keyboard back, or the digits of the next note would become the threshold."""
        if self._session.conductor:
            self.value.clearFocus()

    def _explain(self) -> None:
        value, evidence = self.value.value(), self._evidence
        self.effect.setText(
            at_threshold(evidence.trade, evidence.runs, value) if evidence else _IN_GENERAL
        )
        for mark in self._marks:
            mark.setValue(value)

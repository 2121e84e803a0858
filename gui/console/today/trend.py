"""The subject's own measure, day by day."""

import math

import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from bci.studies.progress.trend import Trend

from ..style import BLUE
from ..widgets.basic import column, label, plot

_MOST_DATES = 6


class TrendView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.heading, self.words = label(role="heading"), label()
        self._plot = plot("", "")
        self.curve = self._plot.plot(
            pen=pg.mkPen(BLUE, width=2), symbol="o", symbolBrush=BLUE, symbolPen=None
        )
        self.setLayout(column(self.heading, self.words, (self._plot, 100), None))

    def show_trend(self, trend: Trend | None) -> None:
        days = trend.days if trend else []
        self.heading.setText(f"Trend: {trend.measure}" if trend and days else "Trend")
        self.words.setText(trend.words if trend else "")
        self._plot.setVisible(bool(days))
        places, values = [day.toordinal() for day, _ in days], [value for _, value in days]
        self.curve.setData(places, values)
        if days:
            named = days[:: -math.ceil(len(days) / _MOST_DATES)]
            ticks = [(day.toordinal(), f"{day:%m-%d}") for day, _ in named]
            self._plot.getAxis("bottom").setTicks([ticks])
            self._plot.setXRange(places[0] - 0.5, places[-1] + 0.5, padding=0.03)
            self._plot.setYRange(min(0, *values), max(values) or 1, padding=0.12)

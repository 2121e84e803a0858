"""Signed r² by contact and frequency, on which bands are picked."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF

from bci.arrays import Floats
from bci.dsp.burg import Band

from ..style import INK
from ..widgets.basic import plot

_MOST_NAMES = 16
_RHYTHMS_BELOW_HZ = 40
_RHYTHM_WIDTH_HZ, _GAMMA_WIDTH_HZ = 4, 15
_BLUE_TO_RED = ("#2166AC", "#92C5DE", "#FFFFFF", "#F4A582", "#B2182B")


class HeatMap:
    def __init__(self, picked: Callable[[Band, float], None]) -> None:
        """`picked` gets the band around a click, and the frequency of the click itself."""
        self._picked = picked
        self.view = plot("Frequency (Hz)", "Contact")
        self.view.invertY(True)
        self._colours = pg.ColorMap(None, _BLUE_TO_RED)
        self._image = pg.ImageItem(axisOrder="row-major")
        self.view.addItem(self._image)
        bar = pg.ColorBarItem((-1, 1), 14, self._colours, "Signed r²", interactive=False)
        bar.setImageItem(self._image, insert_in=self.view.getPlotItem())
        for side in ("left", "right"):
            bar.getAxis(side).setTextPen(INK)
        self._marks: list[Any] = []
        self._top_hz = 0.0
        self.view.scene().sigMouseClicked.connect(self._click)
        self.clear()

    def clear(self) -> None:
        self._image.clear()
        self.mark([])
        self._top_hz = 0.0
        self.view.getAxis("left").setTicks([[]])
        self.view.setXRange(0, 200, padding=0)

    def show(self, names: Sequence[str], frequencies_hz: Floats, r2: Floats) -> None:
        step_hz, self._top_hz = frequencies_hz[1] - frequencies_hz[0], float(frequencies_hz[-1])
        area = QRectF(frequencies_hz[0] - step_hz / 2, -0.5, step_hz * r2.shape[1], len(names))
        self._image.setImage(r2, levels=(-1, 1))
        self._image.setRect(area)
        ticks = list(enumerate(names))[:: math.ceil(len(names) / _MOST_NAMES)]
        self.view.getAxis("left").setTicks([ticks])
        self.view.getAxis("left").setStyle(hideOverlappingLabels=False)
        self.view.setRange(area, padding=0)

    def colour(self, r2: float) -> str:
        return str(self._colours.map((r2 + 1) / 2, "qcolor").name())

    def mark(self, bands: Sequence[Band]) -> None:
        for each in self._marks:
            self.view.removeItem(each)
        self._marks = [
            pg.LinearRegionItem(band, movable=False, brush=(0, 0, 0, 25), pen=pg.mkPen(INK))
            for band in bands
        ]
        for each in self._marks:
            self.view.addItem(each)

    def _click(self, event: Any) -> None:
        box = self.view.getViewBox()
        at_hz = box.mapSceneToView(event.scenePos()).x()
        if box.sceneBoundingRect().contains(event.scenePos()) and 1 <= at_hz <= self._top_hz:
            width_hz = _RHYTHM_WIDTH_HZ if at_hz < _RHYTHMS_BELOW_HZ else _GAMMA_WIDTH_HZ
            low = max(round(at_hz - width_hz / 2), 1)
            self._picked((low, min(low + width_hz, math.ceil(self._top_hz))), at_hz)

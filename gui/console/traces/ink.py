"""The traces as pixels. Setting them directly is far cheaper than Qt's lines, and loses no peak."""

import numpy as np
from PySide6.QtGui import QColor, QImage

from bci.arrays import Flags, Floats

from ..style import INK, VERMILION
from .envelope import Envelope

_REACH, _DOUBTFUL_REACH = 2.0, 0.5
"""How many lanes a trace may swing either way. A faulty one must not blot out its neighbours."""
_OFF_CENTRE = 0.3


class Ink:
    def __init__(self, envelope: Envelope, height: int, doubtful: Flags, centred: bool) -> None:
        """`centred` keeps each trace in its lane, where no high-pass does that."""
        self.envelope, self._doubtful, self._centred = envelope, doubtful, centred
        self._pixels = np.zeros((height, envelope.low.shape[1]), dtype=np.uint32)
        self._middles: Floats = np.zeros(len(doubtful))
        self._gain_uv = 0.0

    def draw(self, shift: int, changed: int, gain_uv: float) -> QImage:
        """Follow `Envelope.move_to`. `gain_uv` is the voltage from one trace to the next."""
        height, width = self._pixels.shape
        if self._recentre(gain_uv) or gain_uv != self._gain_uv:
            self._gain_uv, changed = gain_uv, 0
        if shift and changed:
            self._pixels[:, : width - shift] = self._pixels[:, shift:]
        if changed < width:
            self._fill(changed)
        return QImage(self._pixels.data, width, height, QImage.Format.Format_ARGB32_Premultiplied)

    def _recentre(self, gain_uv: float) -> bool:
        if not self._centred:
            return False
        values = (self.envelope.low + self.envelope.high) / 2
        middles = np.nansum(values, axis=1) / np.maximum(np.isfinite(values).sum(axis=1), 1)
        astray = np.abs(middles - self._middles) > _OFF_CENTRE * gain_uv
        self._middles[astray] = middles[astray]
        return bool(astray.any())

    def _fill(self, first: int) -> None:
        area = self._pixels[:, first:]
        height, width = area.shape
        reach = np.where(self._doubtful, _DOUBTFUL_REACH, _REACH)[:, None]
        lanes = np.arange(len(reach))[:, None] + 1.0

        def rows_of(values: Floats) -> Floats:
            swing = ((values[:, first:] - self._middles[:, None]) / self._gain_uv).clip(
                -reach, reach
            )
            return np.asarray(((lanes - swing) * height / (len(reach) + 1)).clip(0, height - 1))

        top, bottom = rows_of(self.envelope.high), rows_of(self.envelope.low)
        area[:] = 0
        for colour, chosen in ((VERMILION, self._doubtful), (INK, ~self._doubtful)):
            drawn = np.isfinite(top) & chosen[:, None]
            if not drawn.any():
                continue
            # Each stroke counts 1 from its top and −1 from below its foot, down its column.
            across, edges = np.nonzero(drawn)[1], np.zeros((height + 1, width), dtype=np.int16)
            np.add.at(edges, (top[drawn].astype(np.intp), across), np.int16(1))
            np.add.at(edges, (bottom[drawn].astype(np.intp) + 1, across), np.int16(-1))
            area[edges[:-1].cumsum(axis=0, dtype=np.int16) > 0] = QColor(colour).rgba()

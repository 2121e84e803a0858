"""The lowest and highest value of each trace in each column of pixels, kept up as time passes."""

import math
from collections.abc import Sequence

import numpy as np

from bci.arrays import Floats, Samples
from bci.dsp.display import Band, Leveller, RunningFilter, column_extremes
from bci.recording.recording import Recording

from .history import History
from .montage import Trace

_LEAD_IN_S = 2.0
"""Filtered ahead of what is shown, so that the filters have settled."""


class Envelope:
    def __init__(
        self,
        source: History | Recording,
        traces: Sequence[Trace],
        band: Band,
        rate_hz: float,
        span: int,
        width: int,
    ) -> None:
        """`span` samples are shown across `width` columns."""
        self._source, self._span, self._width = source, span, width
        self._lead_in, self._sections = round(_LEAD_IN_S * rate_hz), band.sections(rate_hz)
        self.per_column = span / width
        self.first_column = 0
        self.low: Floats = np.full((len(traces), width), np.nan)
        self.high = self.low.copy()
        self._rows = sorted({row for each in traces for row in (each.channel, *each.against)})
        place = {row: index for index, row in enumerate(self._rows)}
        self._own = [place[each.channel] for each in traces]
        self._references = {
            against: (
                [place[row] for row in against],
                [index for index, each in enumerate(traces) if each.against == against],
            )
            for against in {each.against for each in traces} - {()}
        }
        self._read_to = self._next = -1
        self._restart()

    def move_to(self, start: int) -> tuple[int, int]:
        """Show the samples from `start` on, reading only those that are new.

        Returns by how many columns the picture moved left, and the first column that changed.
        """
        stop = min(start + self._span, self._source.samples)
        first_column = math.floor((start + self._span - 1) / self.per_column) + 1 - self._width
        shift = first_column - self.first_column
        if self._read_to < 0 or not 0 <= shift < self._width:
            shift, self._read_to, self._next = self._width, max(start - self._lead_in, 0), -1
        self.first_column, changed = first_column, self._width - shift
        for values in (self.low, self.high) if shift else ():
            values[:, :changed] = values[:, shift:]
            values[:, changed:] = np.nan
        if stop > self._read_to:
            for first, block in self._source.blocks(self._read_to, stop):
                changed = min(changed, self._take(first, block))
            self._read_to = stop
        return shift, changed

    def _restart(self) -> None:
        self._level = Leveller(len(self._rows))
        self._filter = RunningFilter(self._sections, len(self._own))
        self._before: Floats | None = None

    def _take(self, first: int, block: Samples) -> int:
        if first != self._next or first in self._source.gaps:
            self._restart()
        self._next = first + block.shape[1]
        values = self._derive(block)
        column, low, high = column_extremes(values, first, self.per_column, self._before)
        self._before = values[:, -1]
        left = column - self.first_column
        shown = slice(max(left, 0), max(min(left + low.shape[1], self._width), 0))
        own = slice(shown.start - left, shown.stop - left)
        if shown.start < shown.stop:
            self.low[:, shown] = np.fmin(self.low[:, shown], low[:, own])
            self.high[:, shown] = np.fmax(self.high[:, shown], high[:, own])
        return int(shown.start)

    def _derive(self, block: Samples) -> Floats:
        levelled, finite = self._level(block[self._rows])
        values, known = levelled[self._own], finite[self._own]
        for rows, traces in self._references.values():
            values[traces] -= levelled[rows].mean(axis=0)
            known[traces] &= finite[rows].any(axis=0)
        return np.where(known, self._filter(values), np.nan)

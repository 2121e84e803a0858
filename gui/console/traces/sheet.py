"""What is on show: a signal, the reader's choices, and the page of traces that follows."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtGui import QImage

from bci.recording.layout import Layout
from bci.recording.recording import Recording
from bci.recording.signal import Signal

from .envelope import Envelope
from .history import History
from .ink import Ink
from .marks import Mark
from .montage import Montage, Trace
from .scores import Scores
from .settings import USUAL_GAIN_UV, Settings, Which, fitting_gain

_FITTED_AFTER_S = 1.0


class Sheet:
    def __init__(
        self, source: History | Recording, signal: Signal, layout: Layout | None, settings: Settings
    ) -> None:
        self.source, self.rate_hz, self.settings = source, signal.rate_hz, settings
        self.montage = Montage(signal, layout)
        self.preferred: Sequence[str] = ()
        self.left_out: dict[str, str] = {}
        self.marks: Sequence[Mark] = ()
        self.scores: Scores | None = None
        self.cursor: int | None = None
        """In a recording, the sample in the middle. None follows the newest."""
        self.pages: list[list[Trace]] = [[]]
        self._fitted_uv: float | None = None
        self._fitted_to: object = None
        self._ink: Ink | None = None
        self._inked: object = None

    @property
    def which(self) -> Which:
        """The reader's choice, unless it would show nothing."""
        which = self.settings.which
        wanted = {Which.PREFERRED: self.preferred, Which.CHOSEN: self.settings.chosen}.get(which)
        return which if wanted is None or self.montage.in_order(wanted) else Which.ALL

    @property
    def names(self) -> list[str]:
        if (which := self.which) in (Which.ALL, Which.ALL_AT_ONCE):
            return self.montage.contacts or self.montage.names
        return self.montage.in_order(
            self.preferred if which is Which.PREFERRED else self.settings.chosen
        )

    @property
    def traces(self) -> list[Trace]:
        return self.pages[self.settings.page]

    @property
    def gain_uv(self) -> float:
        return self.settings.gain_uv or self._fitted_uv or USUAL_GAIN_UV

    @property
    def span(self) -> int:
        return max(round(self.settings.span_s * self.rate_hz), 2)

    @property
    def start(self) -> int:
        latest = self.source.samples - self.span
        return max(latest if self.cursor is None else min(self.cursor - self.span // 2, latest), 0)

    def paginate(self, most: int) -> None:
        """Share the traces evenly among pages of at most so many."""
        traces = self.montage.traces(self.names, self.settings.reference, self.left_out)
        count = 1 if self.which is Which.ALL_AT_ONCE else math.ceil(len(traces) / max(most, 1))
        size = math.ceil(len(traces) / count)
        self.pages = [traces[first : first + size] for first in range(0, len(traces), size)]
        self.settings.page = min(max(self.settings.page, 0), len(self.pages) - 1)

    def picture(self, width: int, height: int) -> QImage:
        """The page's traces, on a clear ground. It is valid until the next call."""
        traces, band = self.traces, self.settings.band
        if self._ink is None or self._inked != (traces, band, self.span, width, height):
            self._inked = traces, band, self.span, width, height
            envelope = Envelope(self.source, traces, band, self.rate_hz, self.span, width)
            doubtful = np.array([bool(each.remark) for each in traces])
            self._ink = Ink(envelope, height, doubtful, centred=not band.high_pass_hz)
        try:
            shift, changed = self._ink.envelope.move_to(self.start)
        except Exception:
            self._ink = None
            raise
        self._fit(self._ink.envelope)
        return self._ink.draw(shift, changed, self.gain_uv)

    def keep_gain_of(self, other: "Sheet") -> None:
        self._fitted_uv, self._fitted_to = other._fitted_uv, other._fitted_to

    def refit(self) -> None:
        self.settings.gain_uv = self._fitted_to = None

    def _fit(self, envelope: Envelope) -> None:
        """Once for each way of looking: a gain that followed the signal would hide a seizure."""
        looking = self.settings.reference, self.settings.band
        low, high = envelope.low, envelope.high
        if self._fitted_to != looking and (moving := (high > low).any(axis=0)).any():
            self._fitted_uv = fitting_gain(low[:, moving], high[:, moving], low.shape[1])
            seen = moving.sum() * envelope.per_column
            if seen >= min(_FITTED_AFTER_S * self.rate_hz, self.span / 2):
                self._fitted_to = looking

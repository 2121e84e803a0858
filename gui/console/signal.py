"""Step 2: is every contact alive? Nothing is recorded here."""

from contextlib import suppress

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPlainTextEdit

from bci.channel_names import match_names
from bci.errors import InputError
from bci.workflows.monitor import Contacts, Monitor, Quality

from .session import Session
from .style import BLUE, GREY, ORANGE, PALE, PURPLE, VERMILION, YELLOW
from .traces.view import TraceView
from .widgets.basic import Step, button, card, column, label, plot, row, show_text
from .widgets.contacts import ContactMap, Disc
from .wording import for_the_console

_FLOOR_UV2_PER_HZ = 1e-4
_GOOD = "#CFE8F7"
_ABSENT = "excluded, but absent from the signal. No run starts until it is back, or you forget it."
_FAULTS = {"flat": GREY, "saturated": VERMILION, "noisy": ORANGE, "mains": PURPLE}


def fault_in_a_word(why: str) -> str:
    kind = why.split(":")[0]
    return kind if kind in _FAULTS else "bad"


class SignalStep(Step):
    title = "Check the signal"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.monitor: Monitor | None = None
        self._contacts: Contacts | None = None
        self._quality: Quality | None = None
        self.summary = label()
        self._again = button("Try again", self.enter)
        self.forget_absent = button("Forget the absent contacts", self._forget_absent, "main")
        self.forget_absent.hide()
        self.traces = TraceView()
        self.traces.canvas.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.grid = ContactMap("Waiting for the signal")
        self.grid.clicked.connect(self._toggle)
        self.reasons = QPlainTextEdit(readOnly=True)
        self.reasons.setFixedWidth(170)
        self._spectrum = plot("Frequency (Hz)", "dB re 1 µV²/Hz")
        self._faulty = self._spectrum.plot(pen=pg.mkPen(VERMILION), connect="finite")
        self._median = self._spectrum.plot(pen=pg.mkPen(BLUE, width=2))
        key = row()
        for name, colour in {"good": _GOOD, **_FAULTS, "other": YELLOW}.items():
            swatch = label("●", wrap=False)
            swatch.setStyleSheet(f"color: {colour}; font-size: 18px")
            key.addLayout(row(swatch, label(name, wrap=False), None))

        traces = card("", row((self.summary, 1), self._again, self.forget_absent), (self.traces, 1))
        heading = "Quality: click a contact to exclude it"
        quality = card(heading, (row((self.grid, 1), self.reasons), 1), key)
        spectrum = card("Spectrum: median in blue, faulty contacts in orange", (self._spectrum, 1))
        self.setLayout(row((traces, 3), (column((quality, 3), (spectrum, 2)), 2)))

    def enter(self) -> None:
        self.leave()
        self._contacts = self._quality = None
        for curve in (self._median, self._faulty):
            curve.setData([], [])
        self.grid.show_discs(None, {})
        self.reasons.clear()
        self.forget_absent.hide()
        self.traces.clear()
        setup = self.session.setup
        self.monitor = Monitor(self.session.source, setup.layout, setup.reading())

    def leave(self) -> None:
        if self.monitor:
            self.monitor.close()
        self.monitor = None

    def tick(self) -> None:
        if (monitor := self.monitor) is None:
            return
        self._again.setVisible(not monitor.running)
        if monitor.contacts and not self._contacts:
            self._meet(monitor.contacts)
        if monitor.problem:
            show_text(self.summary, for_the_console(monitor.problem), "problem")
        else:
            show_text(self.summary, self._describe(), "heading")
        if not self._contacts:
            return
        for first, block, after_gap in monitor.take_blocks():
            self.traces.add_samples(first, block, after_gap)
        if monitor.quality and monitor.quality is not self._quality:
            self._quality = monitor.quality
            self._draw_quality()
            self._draw_spectrum(self._quality)

    @property
    def _names(self) -> list[str]:
        return self._contacts.signal.neural_names if self._contacts else []

    @property
    def _bad(self) -> dict[str, str]:
        return self._quality.bad if self._quality else {}

    def _describe(self) -> str:
        if not self._contacts:
            return "Opening the source…"
        mains_hz = self._quality.mains_hz if self._quality else None
        mains = f", mains at {mains_hz:g} Hz" if mains_hz else ""
        return f"{len(self._names)} contacts at {self._contacts.signal.rate_hz:g} Hz{mains}"

    def _meet(self, contacts: Contacts) -> None:
        self._contacts, self.session.origin = contacts, contacts.signal.origin
        self._respell_excluded(contacts.signal.names)
        self.traces.begin(contacts.signal, contacts.layout)
        self.traces.canvas.setFocus()
        if contacts.layout.assumed:
            self.session.say("The positions are a guess. If they are wrong, give them in step 1.")
        self._draw_quality()

    def _draw_quality(self) -> None:
        assert self._contacts is not None
        excluded = self.session.setup.exclude
        discs = {name: Disc(_GOOD if self._quality else "white") for name in self._names}
        discs |= {n: Disc(_FAULTS.get(why.split(":")[0], YELLOW)) for n, why in self._bad.items()}
        discs |= dict.fromkeys(excluded, Disc(PALE, crossed=True))
        self.grid.show_discs(self._contacts.layout, discs)
        words = {name: fault_in_a_word(why) for name, why in self._bad.items()}
        self.traces.set_left_out(words | dict.fromkeys(excluded, "excluded"))
        absent = self._absent()
        self.forget_absent.setVisible(bool(absent))
        lines = [f"{name}: {_ABSENT}" for name in absent]
        lines += [f"{name}: excluded" for name in excluded if name not in absent]
        lines += [f"{name}: {why}" for name, why in self._bad.items() if name not in excluded]
        text = "\n\n".join(lines) or ("Every contact looks good." if self._quality else "")
        if text != self.reasons.toPlainText():
            self.reasons.setPlainText(text)

    def _draw_spectrum(self, quality: Quality) -> None:
        level_db = 10 * np.log10(np.maximum(quality.density, _FLOOR_UV2_PER_HZ))
        faulty = np.array([name in quality.bad for name in self._names])
        good = level_db if faulty.all() else level_db[~faulty]
        self._median.setData(quality.frequencies_hz, np.median(good, axis=0))
        alive = quality.density.max(axis=1) > _FLOOR_UV2_PER_HZ
        broken = np.pad(level_db[faulty & alive], ((0, 0), (0, 1)), constant_values=np.nan)
        frequencies_hz = np.pad(quality.frequencies_hz, (0, 1), "edge")
        self._faulty.setData(np.tile(frequencies_hz, len(broken)), broken.ravel())

    def _respell_excluded(self, names: list[str]) -> None:
        """A run takes G2 for G02, and so must the grid."""
        excluded = self.session.setup.exclude
        with suppress(InputError):
            spelt = match_names(excluded, names, "the exclusions")
            if any(old != new for old, new in spelt.items()):
                self.session.change(exclude=tuple(spelt.get(name, name) for name in excluded))

    def _absent(self) -> list[str]:
        """Excluded contacts that have no disc to click. Only the clinician knows if they return."""
        names = self._contacts.signal.names if self._contacts else []
        return [name for name in self.session.setup.exclude if name not in names]

    def _forget_absent(self) -> None:
        absent = self._absent()
        self.session.change(exclude=tuple(n for n in self.session.setup.exclude if n not in absent))
        self._draw_quality()

    def _toggle(self, name: str) -> None:
        self.session.change(exclude=tuple(sorted(set(self.session.setup.exclude) ^ {name})))
        self._draw_quality()

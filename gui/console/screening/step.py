"""Step 4: record cued trials, and make the model that tells movement from rest."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox
from scipy.ndimage import uniform_filter1d

from bci.dsp.burg import Band
from bci.errors import listing
from bci.progress_bar import Progress
from bci.studies.screening.study import Screening
from bci.workflows.screen import screen
from bci.workflows.subjects import SCREENING

from ..session import Session
from ..widgets.basic import Step, button, card, column, label, row, show_text
from ..widgets.contacts import ContactMap, Disc
from .heat_map import HeatMap

_ADVICE = "The patient tries to open the hand on cue, without feedback. The day's runs are pooled."
_SMOOTHED_BINS = 7
_MOST_BANDS_LISTED = 5
_HOW = "To override: click contacts on the grid, and frequencies on the heat map."


class ScreeningStep(Step):
    title = "Screen"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._page: Path | None = None
        self.channels: list[str] = []
        self.bands: list[Band] = []
        self._edited = False
        self.start = button("Start screening", self.record, "main")
        self.fast = QCheckBox("Fast-forward the simulation")
        self.fast.setChecked(session.demo)
        self.false_openings = QDoubleSpinBox(minimum=0, maximum=60, singleStep=0.5, decimals=1)
        self.false_openings.setSpecialValueText("Automatic threshold")
        self.false_openings.setSuffix(" false openings a minute")
        self.false_openings.setToolTip("The most that you accept. It applies to the next training.")
        self.automatic = button("Train on the latest runs", self._train)
        self.override = button("Train with my choice", self._train_as_chosen, "main")
        self.report = button("Open the report", self._open_report)
        self.verdict, self.features = label(_ADVICE, "verdict"), label()
        self.outlook = label()
        self.heat_map = HeatMap(self._toggle_band)
        self.grid = ContactMap("No trials yet")
        self.grid.clicked.connect(self._toggle_channel)
        self._choice = label(role="hint")
        figures = row(
            (
                card(
                    "Movement against rest: red is more power, blue less", (self.heat_map.view, 1)
                ),
                3,
            ),
            (card("Each contact's best band; a ring marks those used", (self.grid, 1)), 2),
        )
        self.setLayout(
            column(
                row(self.start, self.fast, None, self.false_openings, self.automatic, self.report),
                self.verdict,
                self.outlook,
                (figures, 1),
                row((column(self.features, self._choice), 1), self.override),
            )
        )

    @property
    def applies(self) -> bool:
        return self.session.paradigm.study is None

    def forget(self) -> None:
        self._page, self._edited = None, False
        show_text(self.verdict, _ADVICE, "verdict")
        self.outlook.clear()
        self.false_openings.setValue(0)
        self.features.clear()
        self._choice.clear()
        self.heat_map.clear()
        self.grid.show_discs(None, {})

    def tick(self) -> None:
        idle = not self.session.busy
        self.fast.setVisible(self.session.simulated)
        for each in (self.start, self.fast, self.false_openings, self.automatic):
            each.setEnabled(idle)
        self.report.setEnabled(idle and self._page is not None)
        self.override.setEnabled(idle and self._edited)

    def record(self) -> None:
        fast = self.session.simulated and self.fast.isChecked()
        self.session.record(SCREENING, lambda _: self._train(), fast=fast)

    def _open_report(self) -> None:
        if self._page:
            self.session.open_page(self._page)

    def _train_as_chosen(self) -> None:
        self._train(list(self.channels), list(self.bands))

    def _train(self, channels: Sequence[str] = (), bands: Sequence[Band] = ()) -> None:
        subject, setup = self.session.subject, self.session.setup
        assert subject is not None
        out, per_min = subject.new_model_folder(), self.false_openings.value() or None

        def work(progress: Progress) -> Screening:
            return screen(
                subject.latest_runs(SCREENING)[::-1],
                out=out,
                layout=setup.layout,
                exclude=setup.exclude,
                channels=channels,
                bands=bands,
                false_openings=per_min,
                progress=progress,
            )

        def done(screening: Screening) -> None:
            self.session.screening, self._page = screening, out / "report.html"
            self.channels, self.bands, self._edited = list(screening.channels), list(bands), False
            self._show(screening, overridden=bool(channels or bands))

        self.session.jobs.start("Screening", work, done)

    def _show(self, screening: Screening, overridden: bool) -> None:
        whose = "Your features" if overridden else "Proposed features"
        caution = " That is optimistic if you chose by looking at these trials." * overridden
        mark = "Simulated signal. " if screening.model.simulated else ""
        show_text(
            self.verdict,
            mark + screening.verdict + caution * screening.usable,
            "verdict" if screening.grade == "free" else "problem",
        )
        self.outlook.setText(screening.outlook)
        self.features.setText(
            f"{whose}, from {screening.move_trials} trials: {listing(screening.channels, 8)}; "
            f"{_in_words(screening.bands_hz)}."
        )
        self.heat_map.show(screening.check.good, screening.frequencies_hz, screening.r2)
        self._draw_choice(screening)

    def _draw_choice(self, screening: Screening) -> None:
        # The strongest of a hundred single bins is large by chance alone.
        smooth = uniform_filter1d(screening.r2, _SMOOTHED_BINS, axis=1)
        peaks = smooth[np.arange(len(smooth)), np.abs(smooth).argmax(axis=1)]
        discs = dict.fromkeys(screening.check.bad, Disc(crossed=True))
        for name, peak in zip(screening.check.good, peaks, strict=True):
            discs[name] = Disc(self.heat_map.colour(peak), ringed=name in self.channels)
        self.grid.show_discs(screening.layout, discs)
        self.heat_map.mark(self.bands)
        contacts = listing(self.channels, 8) if self.channels else "contacts chosen automatically"
        bands = _in_words(self.bands) if self.bands else "bands chosen automatically"
        self._choice.setText(f"Your choice: {contacts}; {bands}." if self._edited else _HOW)

    def _toggle_channel(self, name: str) -> None:
        if (screening := self.session.screening) is None:
            return
        if reason := screening.check.bad.get(name):
            self.session.complain(f"{name} cannot be used ({reason}).")
            return
        self.channels = [each for each in self.channels if each != name] + [name] * (
            name not in self.channels
        )
        self._edited = True
        self._draw_choice(screening)

    def _toggle_band(self, band: Band, at_hz: float) -> None:
        if screening := self.session.screening:
            others = [(low, high) for low, high in self.bands if not low <= at_hz <= high]
            self.bands = sorted([*others, band]) if others == self.bands else others
            self._edited = True
            self._draw_choice(screening)


def _in_words(bands: Sequence[Band]) -> str:
    if len(bands) > _MOST_BANDS_LISTED:
        return f"{len(bands)} bands from {min(bands)[0]:g} to {max(bands)[1]:g} Hz"
    return listing(f"{low:g}–{high:g} Hz" for low, high in bands)

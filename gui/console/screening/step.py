"""Step 4: record cued trials, and make the model that tells movement from rest."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d

from bci.decoding.adaptation import MOVE, REST
from bci.dsp.burg import Band
from bci.errors import listing
from bci.progress_bar import Progress
from bci.studies.screening.study import Screening
from bci.workflows.days.thresholds import keep_thresholds
from bci.workflows.exports import Material
from bci.workflows.screen import screen
from bci.workflows.subjects import SCREENING, Subject

from ..brain.view import BrainMap
from ..session import Session
from ..widgets.basic import button, card, column, label, row, show_text
from ..widgets.contacts import Disc
from .forecast import AskedRate, Figures
from .heat_map import HeatMap
from .page import TrainingPage

_FORECAST = "The figures are for the next run, with 90% intervals."
_SMOOTHED_BINS = 7
_MOST_BANDS_LISTED = 5
_HOW = "To override: click contacts on the grid, and frequencies on the heat map."


class ScreeningStep(TrainingPage[Screening]):
    advice = (
        "The patient tries to open the hand on cue, without feedback. The day's runs are pooled."
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.channels: list[str] = []
        self.bands: list[Band] = []
        self._edited = self._overridden = self._as_chosen = False
        self._asked_for: tuple[list[str], list[Band]] = [], []
        """The contacts and bands that the latest training was told to use."""
        self.override = button("Train with my choice", self._train_as_chosen, "main")
        self.recent = button(
            "Train on recent days", lambda: self.train_on_runs(Subject.recent_runs)
        )
        self.recent.setToolTip(
            "Screenings, checks and cued feedback of the last three days of runs"
        )
        self.figures, self.asked = Figures(), AskedRate()
        self.features = label()
        self.limits, self._choice = label(role="hint"), label(role="hint")
        self.heat_map = HeatMap(self._toggle_band)
        self.grid = BrainMap(session, "The map appears here after training.")
        self.grid.clicked.connect(self._toggle_channel)
        heading = "Movement against rest: red is more power, blue less"
        pictures = row(
            (card(heading, (self.heat_map.view, 1)), 1),
            (card("Each contact's best band; a ring marks the most useful", (self.grid, 1)), 1),
        )
        self.setLayout(
            column(
                row(
                    self.start,
                    self.fast,
                    None,
                    self.latest,
                    self.recent,
                    self.from_file,
                    self.report,
                ),
                self.figures,
                self.verdict,
                self.limits,
                (pictures, 1),
                row((self.features, 1), (self._choice, 1)),
                row((self.asked, 1), self.override),
            )
        )
        self.forget()

    @property
    def applies(self) -> bool:
        return self.session.paradigm.study is None

    @property
    def protocol_name(self) -> str:
        return SCREENING

    @property
    def succeeded(self) -> bool:
        return self.session.screening is not None and self.session.screening.usable

    def forget(self) -> None:
        super().forget()
        self._edited = self._overridden = False
        self.figures.show_screening(None)
        self.asked.show_screening(None)
        self.asked.per_min.setValue(0)
        for each in (self.limits, self.features, self._choice):
            each.clear()
        self.heat_map.clear()
        self.grid.show_discs(None, {})

    def tick(self) -> None:
        super().tick()
        idle = not self.session.busy
        self.asked.setEnabled(idle)
        self.recent.setEnabled(idle)
        self.override.setEnabled(idle and (self._edited or self.asked.changed))

    def _train_as_chosen(self) -> None:
        self._as_chosen = self._edited or self._overridden
        self.train_again()

    def trainer(self, out: Path) -> Callable[[Material, Progress], Screening]:
        per_min, anatomy = self.asked.value, self.session.setup.anatomy
        channels, bands = (list(self.channels), list(self.bands)) if self._as_chosen else ([], [])
        self._asked_for, self._as_chosen = (channels, bands), False

        def train(material: Material, progress: Progress) -> Screening:
            screening = screen(
                material.recordings,
                move=material.labels.get(MOVE, ()),
                rest=material.labels.get(REST, ()),
                out=out,
                layout=material.layout,
                anatomy=anatomy,
                exclude=material.exclude,
                channels=channels,
                bands=bands,
                false_openings=per_min,
                progress=progress,
            )
            keep_thresholds(out, screening)
            return screening

        return train

    def show_result(self, result: Screening) -> None:
        screening = self.session.screening = result
        self._overridden, self._edited = any(self._asked_for), False
        self.channels, self.bands = list(screening.channels), list(self._asked_for[1])
        whose = "Your features" if self._overridden else "Proposed features"
        caution = " That is optimistic if you chose by looking at these trials." * self._overridden
        mark = "Simulated signal. " if screening.model.simulated else ""
        show_text(
            self.verdict,
            mark + screening.verdict + caution * screening.usable,
            "verdict" if screening.grade == "free" else "problem",
        )
        self.figures.show_screening(screening)
        self.asked.show_screening(screening)
        self.limits.setText(f"{_FORECAST} {screening.forecast_limits}" * screening.usable)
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

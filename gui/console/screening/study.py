"""Step 4 for a paradigm with a study: record trials, run the study, and get its model."""

from pathlib import Path
from typing import Any

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QCheckBox

from bci.errors import listing
from bci.progress_bar import Progress
from bci.recording.reading.opening import read
from bci.registry.paradigms import Study
from bci.studies.analysis.dataset import Request
from bci.studies.analysis.outcome import Outcome, strongest
from bci.workflows.analyze import analyze

from ..session import Session
from ..style import ORANGE
from ..widgets.basic import Step, button, card, column, label, menu, refill, row, show_text
from ..widgets.contacts import ContactMap, Disc

_ADVICE = "The patient follows the cues, without feedback. The day's runs of one kind are pooled."


class StudyStep(Step):
    title = "Screen"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.outcome: Outcome[Any] | None = None
        self._page: Path | None = None
        self.start, self.protocol = (
            button("Start screening", self._record, "main"),
            menu(letters=22),
        )
        self.fast = QCheckBox("Fast-forward the simulation")
        self.fast.setChecked(session.demo)
        self.latest = button("Train on the latest runs", self._analyze)
        self.report = button("Open the report", self._open_report)
        self.verdict, self.details = label(_ADVICE, "verdict"), label()
        self.grid = ContactMap("No trials yet")
        found = card("The larger a disc, the more its contact tells", (self.grid, 1))
        controls = row(self.start, self.protocol, self.fast, None, self.latest, self.report)
        body = row((found, 3), (card("", self.details, None), 2))
        self.setLayout(column(controls, self.verdict, (body, 1)))

    @property
    def applies(self) -> bool:
        return self.session.paradigm.study is not None

    @property
    def _study(self) -> Study:
        assert self.session.paradigm.study is not None
        return self.session.paradigm.study

    def enter(self) -> None:
        offered = self._study.screening
        if self.protocol.currentData() not in offered.values():
            self.forget()
            refill(self.protocol, offered)

    def forget(self) -> None:
        self.outcome = self._page = None
        show_text(self.verdict, _ADVICE, "verdict")
        self.details.clear()
        self.grid.show_discs(None, {})

    def tick(self) -> None:
        idle = not self.session.busy
        self.fast.setVisible(self.session.simulated)
        for each in (self.start, self.protocol, self.fast, self.latest):
            each.setEnabled(idle)
        self.report.setEnabled(idle and self._page is not None)

    def _record(self) -> None:
        fast = self.session.simulated and self.fast.isChecked()
        self.session.record(self.protocol.currentData(), lambda _: self._analyze(), fast=fast)

    def _open_report(self) -> None:
        if self._page:
            self.session.open_page(self._page)

    def _analyze(self) -> None:
        subject, setup, name = self.session.subject, self.session.setup, self.protocol.currentData()
        assert subject is not None
        out, settings = subject.new_model_folder(), self._study.bedside

        def work(progress: Progress) -> Outcome[Any]:
            runs = [(None, read(path)) for path in subject.latest_runs(name)[::-1]]
            request = Request(runs, setup.layout, setup.exclude)
            return analyze(setup.paradigm, request, settings, out, progress=progress)

        def done(outcome: Outcome[Any]) -> None:
            self.outcome, self._page = outcome, out / "report.html"
            self._show(outcome)

        self.session.jobs.start("Analysing", work, done)

    def _show(self, outcome: Outcome[Any]) -> None:
        dataset, importance = outcome.dataset, outcome.importance
        usable = outcome.model is not None and outcome.model.usable
        mark = "Simulated signal. " if dataset.simulated else ""
        show_text(self.verdict, mark + outcome.verdict, "verdict" if usable else "problem")
        best = strongest(importance) if outcome.found else []
        contacts = f"Most telling contacts: {listing(best)}."
        self.details.setText("\n\n".join([outcome.about_model, contacts, *dataset.notes[:4]]))
        low, high = min(importance.values(), default=0), max(importance.values(), default=0)
        colour = ORANGE if outcome.found else QColor("lightgrey").name()
        discs = dict.fromkeys(dataset.check.bad, Disc(crossed=True))
        for name, value in importance.items():
            discs[name] = Disc(colour, (value - low) / (high - low or 1))
        self.grid.show_discs(dataset.layout, discs)

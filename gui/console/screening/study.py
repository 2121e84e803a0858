"""Step 4 for a paradigm with a study: record trials, run the study, and get its model."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtGui import QColor

from bci.errors import listing
from bci.progress_bar import Progress
from bci.registry.paradigms import Study
from bci.studies.analysis.dataset import Request
from bci.studies.analysis.outcome import Outcome, strongest
from bci.workflows.analyze import analyze
from bci.workflows.exports import Material

from ..brain.view import BrainMap
from ..session import Session
from ..style import ORANGE
from ..widgets.basic import card, column, label, menu, refill, row, show_text
from ..widgets.contacts import Disc
from .page import TrainingPage


class StudyStep(TrainingPage[Outcome[Any]]):
    advice = (
        "The patient follows the cues, without feedback. The day's runs of one kind are pooled."
    )

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.outcome: Outcome[Any] | None = None
        self.protocol = menu(letters=18)
        self.details = label()
        self.grid = BrainMap(session, "The map appears here after training.")
        found = card("The larger a disc, the more its contact tells", (self.grid, 1))
        training = self.latest, self.from_file, self.report
        controls = row(self.start, self.protocol, self.fast, None, *training)
        body = row((found, 3), (card("", self.details, None), 2))
        self.setLayout(column(controls, self.verdict, (body, 1)))

    @property
    def applies(self) -> bool:
        return self.session.paradigm.study is not None

    @property
    def protocol_name(self) -> str:
        return str(self.protocol.currentData())

    @property
    def succeeded(self) -> bool:
        return bool(self.outcome and self.outcome.model and self.outcome.model.usable)

    @property
    def _study(self) -> Study:
        assert self.session.paradigm.study is not None
        return self.session.paradigm.study

    def enter(self) -> None:
        offered = self._study.screening
        if self.protocol.currentData() not in offered.values():
            self.forget()
            refill(self.protocol, offered)
            # The subject's own kind of trials, such as a pinch, is the one to repeat.
            for run in reversed(self.session.standing.runs if self.session.standing else ()):
                if (index := self.protocol.findData(run.protocol)) >= 0:
                    self.protocol.setCurrentIndex(index)
        super().enter()

    def forget(self) -> None:
        super().forget()
        self.outcome = None
        self.protocol.clear()
        self.details.clear()
        self.grid.show_discs(None, {})

    def tick(self) -> None:
        super().tick()
        self.protocol.setEnabled(not self.session.busy)

    def trainer(self, out: Path) -> Callable[[Material, Progress], Outcome[Any]]:
        name, bedside = self.session.paradigm.name, self._study.bedside

        def train(material: Material, progress: Progress) -> Outcome[Any]:
            runs = [(None, each) for each in material.recordings]
            request = Request(runs, material.layout, material.exclude)
            return analyze(name, request, bedside, out, progress=progress)

        return train

    def show_result(self, result: Outcome[Any]) -> None:
        outcome = self.outcome = result
        dataset, importance = outcome.dataset, outcome.importance
        mark = "Simulated signal. " if dataset.simulated else ""
        show_text(self.verdict, mark + outcome.verdict, "verdict" if self.succeeded else "problem")
        best = strongest(importance) if outcome.found else []
        contacts = f"Most telling contacts: {listing(best)}."
        self.details.setText("\n\n".join([outcome.about_model, contacts, *dataset.notes[:4]]))
        low, high = min(importance.values(), default=0), max(importance.values(), default=0)
        colour = ORANGE if outcome.found else QColor("lightgrey").name()
        discs = dict.fromkeys(dataset.check.bad, Disc(crossed=True))
        for name, value in importance.items():
            discs[name] = Disc(colour, (value - low) / (high - low or 1))
        self.grid.show_discs(dataset.layout, discs)

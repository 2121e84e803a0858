"""Step 3: which contacts respond to each movement, drawn as the trials go by."""

import time
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QWidget

from bci.progress_bar import Progress
from bci.server.live_run import Outcome
from bci.studies.mapping.study import Mapping
from bci.workflows.mapping import TASKS, LiveMapping, map_recording
from bci.workflows.subjects import MAPPING

from ..brain.view import BrainMap
from ..jobs import Job
from ..session import Session
from ..style import GREY, ORANGE
from ..widgets.basic import Step, button, card, column, emphasise, label, menu, row
from ..widgets.contacts import Disc
from .sensations import SensationEditor

_UPDATE_S = 1.0
_SMALLEST_FULL_Z = 5.0
"""So that a map of mere noise has only small circles."""
_ADVICE = "Two minutes of rest, then five trials each of fingers and wrist. The map grows live."


class MappingStep(Step):
    title = "Map"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.mapping: Mapping | None = None
        self._page: Path | None = None
        self._live: LiveMapping | None = None
        self._update: Job | None = None
        self._updated_at = 0.0
        self.start = button("Start mapping", self._record, "main")
        self.fast = QCheckBox("Fast-forward the simulation")
        self.fast.setChecked(session.demo)
        self.latest = button("Show the latest map", self._map)
        self.report = button("Open the report", self._open_report)
        self._band = menu(letters=12)
        self._band.activated.connect(self._draw)
        self.verdict, self._key = label(_ADVICE, "verdict"), label(role="hint")
        self.panels = {task: BrainMap(session, "No trials yet") for task in TASKS}
        self.growing = {task: BrainMap(session, "No trials yet") for task in TASKS}
        self._progress = {task: label(task.capitalize(), "heading") for task in TASKS}
        self.aside = QWidget()
        cards = ((card("", self._progress[t], (self.growing[t], 1)), 1) for t in TASKS)
        self.aside.setLayout(column(*cards))
        self._headings = {task: label(task.capitalize(), "heading") for task in TASKS}
        self.sensations = SensationEditor(session, self._draw)
        for panel in self.panels.values():
            panel.clicked.connect(self.sensations.pick)
        maps = row(*((card("", self._headings[t], (self.panels[t], 1)), 1) for t in TASKS))
        felt = card("Sensations on stimulation", (self.sensations, 1))
        felt.setFixedWidth(370)
        controls = row(self.start, self.fast, None, self._band, self.latest, self.report)
        self.setLayout(
            column(controls, self.verdict, (row((column((maps, 1), self._key), 1), felt), 1))
        )

    def enter(self) -> None:
        self.sensations.load()

    def forget(self) -> None:
        self._page = None
        self._show(None)

    def tick(self) -> None:
        session = self.session
        self.fast.setVisible(session.can_fast_forward)
        emphasise(self.start, self._page is None)
        for each in (self.start, self.fast, self.latest):
            each.setEnabled(not session.busy)
        self.report.setEnabled(self._page is not None and not session.busy)
        self._band.setVisible(self._band.count() > 0)
        path = session.conductor.path if session.conductor else None
        due = time.monotonic() - self._updated_at > _UPDATE_S
        if path and due and self._update not in session.jobs.active:
            live = self._live = self._live or LiveMapping(path)
            self._updated_at = time.monotonic()
            self._update = session.jobs.start("", live.update, self._show, "background")

    def _record(self) -> None:
        self.forget()
        self._live = None
        self.session.record(MAPPING, self._map, fast=self.fast.isChecked())

    def _map(self, outcome: Outcome | None = None, then_open: bool = False) -> None:
        subject, setup = self.session.subject, self.session.setup
        assert subject is not None
        if self._update:
            self._update.cancelled = True

        def work(progress: Progress) -> tuple[Mapping, Path]:
            run = outcome.path if outcome else subject.latest_runs(MAPPING)[0]
            mapping = map_recording(
                run,
                out=subject.folder_for(run),
                layout=setup.layout,
                exclude=setup.exclude,
                sensations=subject.sensations if subject.sensations.exists() else None,
                anatomy=setup.anatomy,
                progress=progress,
            )
            return mapping, subject.folder_for(run) / "report.html"

        def done(result: tuple[Mapping, Path]) -> None:
            mapping, self._page = result
            self.sensations.changed = False
            self._show(mapping)
            if then_open:
                self.session.open_page(self._page)

        self.session.jobs.start("Mapping", work, done)

    def _open_report(self) -> None:
        if self.sensations.changed:
            self._map(then_open=True)
        elif self._page:
            self.session.open_page(self._page)

    def _show(self, mapping: Mapping | None) -> None:
        self.mapping = mapping
        bands = list(dict.fromkeys(each.band for each in mapping.maps)) if mapping else []
        if len(bands) != self._band.count():
            self._band.clear()
            for band in bands:
                self._band.addItem(band.capitalize(), band)
        mark = (
            "Simulated signal. "
            if mapping and mapping.simulated and not self.session.simulated
            else ""
        )
        self.verdict.setText(mark + mapping.verdict if mapping else _ADVICE)
        self._draw()

    def _draw(self) -> None:
        mapping, band = self.mapping, self._band.currentData()
        maps = {m.condition: m for m in mapping.maps if m.band == band} if mapping else {}
        full_z = max([_SMALLEST_FULL_Z, *(abs(z) for m in maps.values() for z in m.z.values())])
        felt = {each.contact for each in self.sensations.entries}
        for task in TASKS:
            heading, layout, discs = task.capitalize(), None, {}
            if mapping and (shown := maps.get(task)):
                layout = mapping.layout
                discs = {n: Disc(size=0, crossed=True) for n in mapping.check.bad}
                for name, z in shown.z.items():
                    hollow = name not in shown.significant
                    colour = GREY if hollow else ORANGE
                    discs[name] = Disc(colour, abs(z) / full_z, name in felt, hollow=hollow)
                heading += f": {shown.trials} trial{'s' * (shown.trials != 1)}"
            for panels, headings in ((self.panels, self._headings), (self.growing, self._progress)):
                panels[task].show_discs(layout, discs)
                headings[task].setText(heading)
        self._key.setText(
            f"The diameter shows |z|; a full circle is {full_z:.0f}. Filled: significant across "
            f"trials. Thick ring: a sensation. Cross: left out."
            if maps
            else ""
        )

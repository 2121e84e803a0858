"""What step 4 does for every paradigm: it records trials or opens files, and trains on them."""

from collections.abc import Callable
from pathlib import Path
from typing import Generic, TypeVar

from PySide6.QtWidgets import QCheckBox

from bci.progress_bar import Progress
from bci.recording.reading.opening import read
from bci.workflows.exports import Material

from ..session import Session
from ..widgets.basic import Step, button, emphasise
from .from_file.dialog import FileDialog

Result = TypeVar("Result")


class TrainingPage(Step, Generic[Result]):
    title = "Screen"
    needs_source = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._page: Path | None = None
        self._material: Material | None = None
        """What the result in view was trained on, if it was a file."""
        self.start = button("Start screening", self.record, "main")
        self.fast = QCheckBox("Fast-forward the simulation")
        self.fast.setChecked(session.demo)
        self.latest = button("Train on the latest runs", self.train)
        self.file_dialog = FileDialog(self, session, self.train)
        self.from_file = button("Train from a file…", self.file_dialog.open)
        self.report = button("Open the report", self._open_report)

    @property
    def protocol_name(self) -> str:
        raise NotImplementedError

    @property
    def succeeded(self) -> bool:
        """Whether the result in view is a usable model."""
        raise NotImplementedError

    def trainer(self, out: Path) -> Callable[[Material, Progress], Result]:
        """Read the controls, and return the work that another thread is to do."""
        raise NotImplementedError

    def show_result(self, result: Result) -> None:
        raise NotImplementedError

    def forget(self) -> None:
        self._page = self._material = None
        self.file_dialog.forget()

    def tick(self) -> None:
        idle = not self.session.busy
        self.fast.setVisible(self.session.can_fast_forward)
        for each in (self.fast, self.latest, self.from_file):
            each.setEnabled(idle)
        self.start.setEnabled(idle and bool(self.session.setup.source))
        self.report.setEnabled(idle and self._page is not None)
        emphasise(self.start, not self.succeeded)

    def record(self) -> None:
        self.session.record(self.protocol_name, lambda _: self.train(), fast=self.fast.isChecked())

    def train(self, material: Material | None = None) -> None:
        """Without `material`, the runs of the latest day are taken."""
        subject, setup, name = self.session.subject, self.session.setup, self.protocol_name
        assert subject is not None
        trainer = self.trainer(out := subject.new_model_folder())

        def work(progress: Progress) -> Result:
            if material:
                return trainer(material, progress)
            runs = [read(path) for path in subject.latest_runs(name)[::-1]]
            return trainer(Material(runs, {}, setup.layout, setup.exclude), progress)

        def done(result: Result) -> None:
            self._page, self._material = out / "report.html", material
            self.show_result(result)

        failed = self.file_dialog.show_problem if material else None
        self.session.jobs.start("Training", work, done, failed=failed)

    def _open_report(self) -> None:
        if self._page:
            self.session.open_page(self._page)

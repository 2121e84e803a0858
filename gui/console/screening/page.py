"""What step 4 does for every paradigm: it records trials or opens files, and trains on them."""

from collections.abc import Callable
from pathlib import Path
from typing import Generic, TypeVar

from PySide6.QtWidgets import QCheckBox

from bci.progress_bar import Progress
from bci.recording.reading.opening import read
from bci.workflows.exports import Material
from bci.workflows.subjects import Subject

from ..session import Session
from ..widgets.basic import Step, button, emphasise, label, show_text
from .from_file.dialog import FileDialog

Result = TypeVar("Result")


class TrainingPage(Step, Generic[Result]):
    title = "Screen"
    needs_source = False
    advice: str

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._page: Path | None = None
        self._gather: Callable[[], Material] | None = None
        self.start = button("Start screening", self.record, "main")
        self.fast = QCheckBox("Fast-forward the simulation")
        self.fast.setChecked(session.demo)
        self.latest = button("Train on the latest runs", self.train_on_latest)
        self.file_dialog = FileDialog(self, session, self._train_on_file)
        self.from_file = button("Train from a file…", self.file_dialog.open)
        self.report = button("Open the report", self._open_report)
        self.verdict = label(self.advice, "verdict")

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

    def enter(self) -> None:
        if self._gather is None:
            self._page = None
            show_text(self.verdict, self.advice, "verdict")
            self.session.recall(self._show_earlier, "background")

    def forget(self) -> None:
        self._page = self._gather = None
        show_text(self.verdict, self.advice, "verdict")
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
        fast = self.fast.isChecked()
        self.session.record(self.protocol_name, lambda _: self.train_on_latest(), fast=fast)

    def train_on_latest(self) -> None:
        name = self.protocol_name
        self.train_on_runs(lambda subject: subject.latest_runs(name))

    def train_on_runs(self, find: Callable[[Subject], list[Path]]) -> None:
        """`find` gives the newest first. It is asked at each training, since exclusions change."""
        session, subject = self.session, self.session.subject
        assert subject is not None

        def gather() -> Material:
            runs = [read(path) for path in find(subject)[::-1]]
            return Material(runs, {}, session.setup.layout, session.setup.exclude)

        self._train(gather)

    def train_again(self) -> None:
        """On whatever the result in view was trained on."""
        assert self._gather is not None
        self._train(self._gather)

    def _train_on_file(self, material: Material) -> None:
        self._train(lambda: material, self.file_dialog.show_problem)

    def _train(
        self, gather: Callable[[], Material], failed: Callable[[str], None] | None = None
    ) -> None:
        assert self.session.subject is not None
        trainer = self.trainer(out := self.session.subject.new_model_folder())

        def done(result: Result) -> None:
            self._page, self._gather = out / "report.html", gather
            self.show_result(result)

        self.session.say("")
        self.session.jobs.start("Training", lambda p: trainer(gather(), p), done, failed=failed)

    def _show_earlier(self) -> None:
        """Until something is trained here, tell of the screening behind the model in use."""
        screened = self.session.standing.screened if self.session.standing else None
        if screened and self._gather is None:
            page = screened.path.with_name("report.html")
            self._page = page if page.is_file() else None
            earlier = f"The model in use was first trained on {screened.at:%Y-%m-%d}."
            earlier += " Open the report to see what was found." * bool(self._page)
            show_text(self.verdict, f"{earlier}\n{self.advice}", "verdict")

    def _open_report(self) -> None:
        if self._page:
            self.session.open_page(self._page)

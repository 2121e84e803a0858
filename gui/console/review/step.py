"""Step 6: the subject's runs over all days, their reports, and what to leave out."""

from collections.abc import Callable
from pathlib import Path

from bci.progress_bar import Progress
from bci.recording.annotations.exclusions import exclude, restore
from bci.workflows.replay import replay
from bci.workflows.subjects import Run, Subject

from ..session import Session
from ..widgets.basic import Step, button, card, clock, column, field, fill, menu, row, table
from .replay import ReplayView


class ReviewStep(Step):
    title = "Review"
    needs_source = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.runs: list[Run] = []
        self._shown: Path | None = None
        self.table = table("Started", "Protocol", "Signal", "Length (min:s)", "Excluded")
        self.table.itemSelectionChanged.connect(self._select)
        self.replay = button("Replay", self._replay, "main")
        self.report = button("Open its report", self._report)
        self.progress = button("Report across days", self._report_progress)
        self.part, self.reason = menu(letters=12), field("The reason; nothing is deleted")
        self.exclude, self.restore = (
            button("Exclude", self._exclude),
            button("Restore", self._restore),
        )
        self.player = ReplayView(session)
        actions = row(self.replay, self.report, self.progress)
        actions.addSpacing(30)
        actions.addLayout(row(self.part, (self.reason, 1), self.exclude, self.restore), 1)
        runs = card("Runs, the newest first", (self.table, 1), actions)
        self.setLayout(column((runs, 1), (card("", (self.player, 1)), 1)))

    @property
    def run(self) -> Run | None:
        rows = self.table.selectionModel().selectedRows()
        return self.runs[rows[0].row()] if rows and rows[0].row() < len(self.runs) else None

    @property
    def _subject(self) -> Subject:
        assert self.session.subject is not None
        return self.session.subject

    def enter(self) -> None:
        self._list_after(lambda: None, keep=None)

    def leave(self) -> None:
        self.player.pause()

    def forget(self) -> None:
        self._list([], None)

    def tick(self) -> None:
        run, idle = self.run, not self.session.busy
        readable = idle and run is not None and run.problem is None
        self.table.setEnabled(idle)
        for each in (self.replay, self.report, self.part, self.reason, self.exclude):
            each.setEnabled(readable)
        self.restore.setEnabled(bool(readable and run and self.part.currentData() in run.excluded))
        self.progress.setEnabled(idle and bool(self.runs))
        self.player.tick()

    def _list_after(self, change: Callable[[], None], keep: Path | None) -> None:
        subject = self._subject

        def work(_: Progress) -> list[Run]:
            change()
            return subject.runs()

        self.session.jobs.start("Listing the runs", work, lambda runs: self._list(runs, keep))

    def _list(self, runs: list[Run], keep: Path | None) -> None:
        self.runs = runs
        fill(self.table, [_cells(run) for run in runs])
        self.table.selectRow(next((i for i, run in enumerate(runs) if run.path == keep), 0))
        self.reason.clear()
        # An exclusion changes the scores, so what was replayed is out of date.
        self.player.show_replay(None)
        self._select()

    def _select(self) -> None:
        run = self.run
        if (path := run.path if run else None) != self._shown:
            self._shown = path
            self.player.show_replay(None)
            self.part.clear()
            self.part.addItem("The whole run", None)
            for trial in range(1, run.trials + 1 if run else 0):
                self.part.addItem(f"Trial {trial}", trial)

    def _replay(self) -> None:
        if run := self.run:
            self.session.jobs.start(
                "Replaying", lambda p: replay(run.path, progress=p), self.player.show_replay
            )

    def _report(self) -> None:
        if run := self.run:
            subject, session = self._subject, self.session
            session.jobs.start("Reading", lambda p: subject.report(run, p), session.open_page)

    def _report_progress(self) -> None:
        subject = self._subject

        def work(progress: Progress) -> Path:
            from bci.workflows.progress_report import report

            return report(subject.data, subject.label, progress=progress).page

        self.session.jobs.start("Reading the runs", work, self.session.open_page)

    def _exclude(self) -> None:
        if run := self.run:
            reason, trial = self.reason.text(), self.part.currentData()
            self.session.say("")
            self._list_after(lambda: exclude(run.path, reason, trial), run.path)

    def _restore(self) -> None:
        if run := self.run:
            trial = self.part.currentData()
            self._list_after(lambda: restore(run.path, trial), run.path)


def _cells(run: Run) -> tuple[str, ...]:
    if run.problem:
        return "", "", "", "", f"{run.path.name} cannot be read. {run.problem}"
    excluded = "; ".join(
        f"{'The whole run' if trial is None else f'Trial {trial}'}: {reason}"
        for trial, reason in run.excluded.items()
    )
    origin = "Live" if run.origin == "live" else run.origin.upper()
    started = f"{run.started_at:%Y-%m-%d %H:%M}"
    return started, run.protocol, origin, clock(run.duration_s), excluded

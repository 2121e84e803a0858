"""Step 6: the subject's runs over all days, their reports, and what to leave out."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget

from bci.errors import InputError
from bci.progress_bar import Progress
from bci.recording.annotations.exclusions import (
    Part,
    Stretch,
    exclude,
    excluded_parts,
    name_of,
    restore,
    samples_of,
)
from bci.studies.scoring.journalled import JournalledRun, read_journalled
from bci.workflows.subjects import Run, Subject

from ..session import Session
from ..widgets.basic import Step, button, card, clock, column, field, label, menu, row
from .replay import ReplayView

_DRAGGED_REASON = "marked on the traces"
_SIDE_PX = 310


class ReviewStep(Step):
    title = "Review"
    needs_source = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.runs: list[Run] = []
        self._shown: Path | None = None
        self._parts: list[Part] = []
        self.run_list = QListWidget()
        self.run_list.setWordWrap(True)
        self.run_list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.report = button("Open its report", self._report)
        self.progress = button("Report across days", self._report_progress)
        self.part, self.reason = menu(letters=15), field("The reason; nothing is deleted")
        self.exclude = button("Exclude", self._exclude)
        self.restore = button("Restore", self._restore)
        self.player = ReplayView(session)
        self.player.traces.canvas.dragged.connect(self._exclude_dragged)
        self.run_list.itemClicked.connect(self._pick)
        self.part.activated.connect(self._go_to_part)
        self.reason.returnPressed.connect(self.exclude.click)

        runs = card("Runs, the newest first", (self.run_list, 1), row(self.report, self.progress))
        hand = card("", self.player.now, (self.player.hand, 1))
        for each in (runs, hand):
            each.setFixedWidth(_SIDE_PX)
        hint = label("To exclude, drag over the traces, or choose", "hint", wrap=False)
        leaving_out = row(hint, self.part, (self.reason, 1), self.exclude, self.restore)
        signal = card("", (self.player, 1), leaving_out)
        self.setLayout(row(column((runs, 3), (hand, 2)), (signal, 1)))

    @property
    def run(self) -> Run | None:
        index = self.run_list.currentRow()
        return self.runs[index] if 0 <= index < len(self.runs) else None

    @property
    def _subject(self) -> Subject:
        assert self.session.subject is not None
        return self.session.subject

    @property
    def _part(self) -> Part:
        return self._parts[self.part.currentIndex()] if self._parts else None

    def enter(self) -> None:
        self._list([], [], None)
        self._list_after(lambda: None, None, None)

    def leave(self) -> None:
        self.player.pause()

    def forget(self) -> None:
        self._list([], [], None)

    def tick(self) -> None:
        if not self.session.busy and self.run and self.run.path != self._shown:
            self._open(self.run, None, 0)
        idle, opened = not self.session.busy, self.player.run
        for each in (self.part, self.reason):
            each.setEnabled(opened is not None)
        self.exclude.setEnabled(idle and opened is not None)
        self.restore.setEnabled(idle and opened is not None and self._part in opened.excluded)
        self.report.setEnabled(idle and self.run is not None and self.run.problem is None)
        self.progress.setEnabled(idle and bool(self.runs))
        self.player.tick()

    def _list_after(self, change: Callable[[], None], keep: Path | None, part: Part) -> None:
        subject = self._subject

        def work(_: Progress) -> tuple[list[Run], list[str]]:
            change()
            runs = subject.runs()
            return runs, [_describe(run) for run in runs]

        def done(listed: tuple[list[Run], list[str]]) -> None:
            self._list(*listed, keep)
            if self.run:
                # An exclusion changes the scores, so the run is read again.
                self._open(self.run, part, self.player.sample if keep else 0)
            else:
                self.player.traces.clear("Nothing has been recorded for this subject yet.")

        self.session.jobs.start("Listing the runs", work, done)

    def _list(self, runs: list[Run], texts: list[str], keep: Path | None) -> None:
        self.runs = runs
        self.run_list.clear()
        self.run_list.addItems(texts)
        self.run_list.setCurrentRow(next((i for i, run in enumerate(runs) if run.path == keep), 0))
        if not runs:
            self._close()

    def _pick(self) -> None:
        self.player.traces.canvas.setFocus()
        if self.player.run is None and not self.session.busy:
            # Opening it failed or was cancelled, so a click tries again.
            self._shown = None

    def _close(self) -> None:
        self._shown, self._parts = None, []
        self.part.clear()
        self.player.show_run(None)

    def _open(self, run: Run, part: Part, sample: int) -> None:
        def done(opened: JournalledRun) -> None:
            self.player.show_run(opened, sample)
            trials = sorted({cue.trial for cue in opened.replay.cues if cue.trial})
            stretches = sorted(each for each in opened.excluded if isinstance(each, Stretch))
            self._parts = [None, *stretches, *trials]
            self.part.clear()
            self.part.addItems([name_of(each).capitalize() for each in self._parts])
            self.part.setCurrentIndex(self._parts.index(part) if part in self._parts else 0)
            if not (self.run_list.hasFocus() or self.reason.hasFocus()):
                self.player.traces.canvas.setFocus()

        if run.path != self._shown:
            self._close()
        self._shown = run.path
        if run.problem:
            self.player.traces.clear(_describe(run))
        else:
            self.session.jobs.start("Opening the run", lambda _: read_journalled(run.path), done)

    def _go_to_part(self) -> None:
        if (opened := self.player.run) and self._part is not None:
            for start, _ in samples_of(self._part, opened.replay.recording, opened.replay.cues)[:1]:
                self.player.seek(start)

    def _report(self) -> None:
        if run := self.run:
            subject, session = self._subject, self.session
            work = partial(subject.report, run, setup=session.setup)
            session.jobs.start("Reading", work, session.open_page)

    def _report_progress(self) -> None:
        subject = self._subject

        def work(progress: Progress) -> Path:
            from bci.workflows.progress_report import report

            return report(subject.data, subject.label, progress=progress).page

        self.session.jobs.start("Reading the runs", work, self.session.open_page)

    def _exclude(self) -> None:
        if path := self._shown:
            reason, part = self.reason.text(), self._part
            self.reason.clear()
            self.session.say("")
            self._list_after(lambda: exclude(path, reason, part), path, part)

    def _exclude_dragged(self, start: int, stop: int) -> None:
        self.player.traces.canvas.selection = None
        self.player.pause()
        if (path := self._shown) and self.player.run and not self.session.busy:
            rate_hz = self.player.run.replay.recording.rate_hz
            stretch, typed = Stretch(start / rate_hz, stop / rate_hz), self.reason.text().strip()
            self.session.say(
                f"{name_of(stretch)} is excluded, with any cue that it touches. "
                + "Type the reason, and press Enter. " * (not typed)
                + "Restore takes it back."
            )
            self.reason.clear()
            self.reason.setFocus()
            reason = typed or _DRAGGED_REASON
            self._list_after(lambda: exclude(path, reason, stretch), path, stretch)

    def _restore(self) -> None:
        if path := self._shown:
            part = self._part
            self.session.say("")
            self._list_after(lambda: restore(path, part), path, part)


def _describe(run: Run) -> str:
    if run.problem:
        return f"{run.path.name} cannot be read. {run.problem}"
    origin = "live" if run.origin == "live" else run.origin.upper()
    lines = [
        f"{run.started_at:%Y-%m-%d %H:%M}  {run.protocol}",
        f"{clock(run.duration_s)} long, {origin}",
    ]
    with suppress(InputError, OSError):
        lines += [f"Excluded {name_of(p)}: {why}" for p, why in excluded_parts(run.path).items()]
    return "\n".join(lines)

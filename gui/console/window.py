"""The clinician's console: an opening page, and six steps that read from left to right."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import (
    QMessageBox,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QStackedWidget,
    QWidget,
)

from .feedback.step import FeedbackStep
from .live.panel import LiveSignal
from .mapping.step import MappingStep
from .review.step import ReviewStep
from .run_bar import RunBar
from .screening.step import ScreeningStep
from .screening.study import StudyStep
from .session import Session
from .setup.step import SetupStep
from .signal import SignalStep
from .today.step import TodayStep
from .widgets.basic import Step, button, column, emphasise, label, row, show_text

TITLE = "bci: console"
_TICK_MS = 33
"""A little quicker than the 25 frames a second that the traces must keep."""
_ASIDE_PX = 290
_LONGEST_MESSAGE = 450
_BADGES = {"simulated": "SIMULATED", "playback": "PLAYBACK"}


class ConsoleWindow(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setWindowTitle(TITLE)
        self.session, self._subject = session, session.subject
        self.setup, self.signal = SetupStep(session), SignalStep(session)
        self.mapping, self.review = MappingStep(session), ReviewStep(session)
        self.screening, self.study = ScreeningStep(session), StudyStep(session)
        self.feedback = FeedbackStep(session)
        self.today = TodayStep(
            session,
            {
                "setup": partial(self.go_to, self.setup),
                "signal": partial(self.go_to, self.signal),
                "screen": lambda: self.go_to(self._screening_page),
                "screen again": self._screen_again,
                "feedback": self._give_feedback,
            },
        )
        numbered: list[list[Step]] = [
            [self.setup],
            [self.signal],
            [self.mapping],
            [self.screening, self.study],
            [self.feedback],
            [self.review],
        ]
        titles = {s: f"{n}  {s.title}" for n, steps in enumerate(numbered, 1) for s in steps}
        self.step: Step = self.today
        self.tabs = {
            step: button(title, partial(self.go_to, step), "step")
            for step, title in {self.today: self.today.title, **titles}.items()
        }
        self._pages = QStackedWidget()
        # A page that is out of view must not claim the room that the run bar needs.
        self._pages.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        for step, tab in self.tabs.items():
            tab.setCheckable(True)
            self._pages.addWidget(step)
        self.live = LiveSignal(session)
        self._asides = QStackedWidget()
        self._asides.setFixedWidth(_ASIDE_PX)
        self._asides.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        self._pages.addWidget(self.live)
        self._who, self.badge = label("", "heading", wrap=False), label("", "badge", wrap=False)
        self.run_bar = RunBar(session, self)
        self.message = label()
        self._progress = QProgressBar()
        self._progress.setFixedWidth(200)
        self.cancel = button("Cancel", lambda: session.jobs.cancel("foreground"))
        self.next = button("", lambda: self.go_to(self._following() or self.step))
        self.question = self._make_question()
        self.closing = False

        header = row(*self.tabs.values(), None, self._who, self.badge)
        footer = row((self.message, 1), self._progress, self.cancel, self.next)
        footer.addStrut(self.cancel.sizeHint().height())
        body = row((self._pages, 1), self._asides)
        self.setLayout(layout := column(header, (body, 1), self.run_bar, footer))
        layout.setContentsMargins(12, 6, 12, 6)
        self.setMinimumSize(1180, 640)
        self.resize(1366, 740)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.tick)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.start(_TICK_MS)
        self.step.enter()
        self.tick()

    def go_to(self, step: Step) -> None:
        self._notice_subject()
        if step is not self.step:
            self.step.leave()
            self.step = step
            self.session.say("")
            step.enter()
        self.tick()

    def tick(self) -> None:
        session = self.session
        session.jobs.deliver()
        self._notice_subject()
        if self.closing:
            session.jobs.cancel("foreground", "background")
            if not session.jobs.active:
                self.close()
                return
        for step, tab in self.tabs.items():
            has_source = bool(session.setup.source) or not step.needs_source
            ready = step is self.today or (session.subject is not None and has_source)
            tab.setEnabled(step is self.step or (ready and not session.busy))
            tab.setVisible(step.applies)
            tab.setChecked(step is self.step)
        self._show_identity()
        self._show_work()
        self._show_page()
        self.run_bar.tick()
        self.live.tick()
        self.step.tick()
        self._show_next()

    def shut_down(self) -> None:
        """Close without asking, as soon as any run is safely on disk."""
        self.closing = True
        self.step.leave()
        if conductor := self.session.conductor:
            conductor.stop()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.session.conductor and not self.closing:
            event.ignore()
            self.question.show()
            return
        self.shut_down()
        if self.session.jobs.active:
            event.ignore()
        else:
            self._timer.stop()
            self.question.hide()

    def _make_question(self) -> QMessageBox:
        question = QMessageBox(self)
        question.setWindowTitle(TITLE)
        question.setTextFormat(Qt.TextFormat.PlainText)
        question.setText("A run is under way. Stop it and close? All of it so far is kept.")
        # A modal question would put the hold button and its key out of reach.
        question.setWindowModality(Qt.WindowModality.NonModal)
        self.stop_and_close = question.addButton("Stop and close", question.ButtonRole.AcceptRole)
        self.carry_on = question.addButton("Carry on", question.ButtonRole.RejectRole)
        question.setDefaultButton(self.carry_on)
        self.stop_and_close.clicked.connect(self.shut_down)
        return question

    def _notice_subject(self) -> None:
        if self._subject is not self.session.subject:
            self._subject = self.session.subject
            for step in self.tabs:
                step.forget()

    def _show_page(self) -> None:
        running, aside = self.session.conductor is not None, self.step.aside
        self._pages.setCurrentWidget(self.live if running else self.step)
        self._asides.setVisible(aside is not None and (running or self.step.keeps_aside))
        if aside and aside is not self._asides.currentWidget():
            self._asides.setCurrentIndex(self._asides.addWidget(aside))

    @property
    def _screening_page(self) -> ScreeningStep | StudyStep:
        return self.study if self.study.applies else self.screening

    def _screen_again(self) -> None:
        self.go_to(page := self._screening_page)
        page.fast.setChecked(self.today.fast.isChecked())
        page.record()

    def _give_feedback(self) -> None:
        let_it_learn = self.today.must_learn
        self.go_to(self.feedback)
        self.feedback.start_when_ready(let_it_learn)

    def _following(self) -> Step | None:
        """The numbered step after this one."""
        steps = [step for step in self.tabs if step.applies or step is self.step]
        later = steps[steps.index(self.step) + 1 :]
        return later[0] if later and self.step is not self.today else None

    def _show_next(self) -> None:
        following = self._following()
        self.next.setVisible(following is not None and not self.session.busy)
        if following:
            self.next.setText(f"Next: {following.title.lower()}")
            self.next.setEnabled(self.tabs[following].isEnabled())
            own = (each for each in self.step.findChildren(QPushButton) if each.isEnabled())
            leads = any(each.isVisible() and each.property("role") == "main" for each in own)
            emphasise(self.next, not leads)

    def _show_identity(self) -> None:
        session = self.session
        if session.conductor and session.conductor.state:
            session.origin = session.conductor.state.origin
        origin = session.known_origin or ""
        self._who.setText(f"Subject {session.subject.label}" if session.subject else "")
        self.badge.setText(_BADGES.get(origin, ""))
        self.badge.setVisible(origin in _BADGES)

    def _show_work(self) -> None:
        session = self.session
        job = None if session.conductor else session.jobs.awaited
        self._progress.setVisible(job is not None)
        self.cancel.setVisible(job is not None and job.kind == "foreground")
        if job:
            self._progress.setValue(round(100 * job.share))
            show_text(self.message, "Cancelling…" if job.cancelled else f"{job.stage}…", "")
        else:
            text = session.message
            text = text if len(text) <= _LONGEST_MESSAGE else f"{text[:_LONGEST_MESSAGE]}…"
            show_text(self.message, text, "problem" if session.failed else "")

"""Step 5: the patient moves the hand."""

import time
from collections import deque
from pathlib import Path

import msgspec
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QDoubleSpinBox

from bci.errors import listing
from bci.loop.protocol import PAUSED, Protocol
from bci.loop.suitability import trained_for
from bci.progress_bar import Progress
from bci.recording.documents import read_protocol
from bci.recording.reading.opening import read
from bci.reports.run import write_run_report
from bci.server.live_run import Outcome
from bci.server.scene import State
from bci.studies.checking.study import Check, check_model
from bci.studies.scoring.replayed import Replay
from bci.workflows.check import check_in_words
from bci.workflows.refit import refit
from bci.workflows.replay import replay
from bci.workflows.subjects import BASELINE, CHECK, SavedModel

from ..conductor import Conductor
from ..review.replay import describe_result
from ..run_bar import signal_problem
from ..session import Session
from ..widgets.basic import Step, button, card, clock, column, label, menu, refill, row, show_text
from ..widgets.scene_copy import SceneCopy
from .plots import LivePlots

_BREAK_S = 60
_LATE_S = 0.04
"""The time between updates. A longer latency means that the decoder is falling behind."""
_REDRAW_S = 0.1


class FeedbackStep(Step):
    title = "Feedback"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.saved: list[SavedModel] = []
        self.result: Replay | None = None
        self._break_ends_at = self._drawn_at = self._threshold_heard = 0.0
        self._latencies_s: deque[float] = deque(maxlen=100)
        self.models, self.protocol = menu(letters=30), menu(letters=18)
        self.start = button("Start feedback", self.record, "main")
        self.baseline = button("Record a rest baseline", self._record_baseline)
        self.check = button("Check the model", self._record_check)
        self.refit = button("Refit the readout", self._refit)
        self.threshold = QDoubleSpinBox(prefix="Threshold: ", minimum=-20, maximum=20)
        self.threshold.setSingleStep(0.1)
        # Half-typed numbers must not reach the hand.
        self.threshold.setKeyboardTracking(False)
        self.threshold.valueChanged.connect(self._set_threshold)
        self.plots, self.hand = LivePlots(), SceneCopy(session)
        self.cue, self.verdict = label(role="cue"), label(role="verdict")
        self.health, self.latency = label(), label()
        heading = label("Score: above the dashed line is movement; move cues are shaded", "heading")
        score = card("", row((heading, 1), self.threshold), (self.plots.score, 1))
        trials = card("Trials so far", (self.plots.trials, 1))
        patient = card("", self.cue, (self.hand, 1), self.health, self.latency)
        between_runs = self.check, self.refit, self.baseline
        self.setLayout(
            column(
                row(self.start, self.protocol, (self.models, 1), *between_runs),
                self.verdict,
                (row((column((score, 5), (trials, 3)), 7), (patient, 3)), 1),
            )
        )
        self.forget()

    def enter(self) -> None:
        subject = self.session.subject
        assert subject is not None
        offered = self.session.paradigm.feedback
        if self.protocol.currentData() not in offered.values():
            refill(self.protocol, offered)
            self._begin(read_protocol(self.protocol.currentData()))
        self.session.jobs.start("Finding the models", lambda _: subject.models(), self._offer)

    def forget(self) -> None:
        self.saved, self.result, self._break_ends_at = [], None, 0.0
        self.models.clear()
        self.protocol.clear()
        self.threshold.setValue(0)
        self.plots.reset(None)
        self.hand.reset(None)

    def tick(self) -> None:
        session = self.session
        for each in (self.models, self.protocol, self.baseline):
            each.setEnabled(not session.busy)
        for action in (self.start, self.check, self.refit):
            action.setEnabled(not session.busy and self.models.currentIndex() >= 0)
        study = session.paradigm.study
        self.check.setVisible(study is None)
        self.refit.setVisible(bool(study and study.refit))
        self.verdict.setVisible(session.conductor is None)
        if session.conductor:
            self._follow(session.conductor)
            return
        left_s = self._break_ends_at - time.monotonic()
        self.cue.setText(f"Break: {clock(left_s)} left" if left_s > 0 else "Ready")
        show_text(self.health, "Signal: no run is under way", "hint")
        show_text(self.latency, "Latency: not measured", "hint")

    def record(self) -> None:
        model = self.saved[self.models.currentIndex()].model
        lost = [name for name in self.session.setup.exclude if name in model.channels]
        if lost and not model.guards:
            self.session.complain(
                f"This model uses {listing(lost)}, which you have excluded. In step 4, train on "
                f"the latest runs again."
            )
            return
        protocol = read_protocol(self.protocol.currentData())
        protocol = msgspec.structs.replace(protocol, threshold=self.threshold.value())
        self._begin(protocol)
        self.session.record(protocol, self._score, model=model)

    def _record_baseline(self) -> None:
        self._threshold_heard = 0.0
        self._begin(read_protocol(BASELINE))
        self.session.record(BASELINE, lambda _: self._take_break())

    def _record_check(self) -> None:
        session, model = self.session, self.saved[self.models.currentIndex()].model

        def judge(outcome: Outcome) -> None:
            session.jobs.start(
                "Checking the model",
                lambda progress: check_model(read(outcome.path), model, progress=progress),
                show,
            )

        def show(check: Check) -> None:
            words = [f"{check.answer.capitalize()}.", *check_in_words(check, model)]
            if check.answer != "screen again" and (
                failed := [name for name in check.exclude if name not in session.setup.exclude]
            ):
                session.change(exclude=(*session.setup.exclude, *failed))
                words.append(f"Excluded from now on: {listing(failed)}.")
            self.verdict.setText(" ".join(words))

        self._threshold_heard = 0.0
        self._begin(read_protocol(CHECK))
        session.record(CHECK, judge)

    def _refit(self) -> None:
        subject, name = self.session.subject, self.protocol.currentData()
        assert subject is not None
        model = self.saved[self.models.currentIndex()].model

        def work(progress: Progress) -> tuple[str, list[SavedModel]]:
            runs = subject.latest_runs(name)[::-1]
            return refit(
                runs, model, subject.new_model_folder(), progress
            ).verdict, subject.models()

        def done(found: tuple[str, list[SavedModel]]) -> None:
            self._offer(found[1])
            self.verdict.setText(found[0])

        self.session.jobs.start("Refitting", work, done)

    def _begin(self, protocol: Protocol) -> None:
        self.result = None
        self._latencies_s.clear()
        self.plots.reset(protocol)
        self.hand.reset(protocol)

    def _take_break(self) -> None:
        self._break_ends_at = time.monotonic() + _BREAK_S

    def _offer(self, models: list[SavedModel]) -> None:
        session = self.session
        self.saved = models = [m for m in models if trained_for(m.model, session.paradigm)]
        self.models.clear()
        self.models.addItems([f"Model: {each.description}" for each in models])
        # A simulated patient's model must never be what a real one gets by default.
        simulated = session.simulated or session.origin == "simulated"
        fitting = [i for i, each in enumerate(models) if each.model.simulated == simulated]
        self.models.setCurrentIndex(fitting[0] if fitting else -1)
        if self.result:
            self.verdict.setText(describe_result(self.result))
        elif fitting:
            self.verdict.setText("The newest model is chosen. Start when the patient is ready.")
        else:
            self.verdict.setText("There is no usable model for this source yet. Step 4 makes one.")

    def _set_threshold(self, value: float) -> None:
        if conductor := self.session.conductor:
            conductor.order(lambda run: run.set_threshold(value))

    def _follow(self, conductor: Conductor) -> None:
        if (state := conductor.state) is None:
            self.cue.setText("Getting ready…")
            return
        self.cue.setText(state.cue or state.phase.capitalize())
        self.hand.show_state(State(state.aperture, state.pose, state.target))
        if time.monotonic() - self._drawn_at < _REDRAW_S or not conductor.unseen:
            return
        self._drawn_at = time.monotonic()
        states = [conductor.unseen.popleft() for _ in range(len(conductor.unseen))]
        self.plots.add(states)
        if state.threshold != self._threshold_heard:
            # It may have been changed from outside the console.
            self._threshold_heard = state.threshold
            if not self.threshold.hasFocus():
                with QSignalBlocker(self.threshold):
                    self.threshold.setValue(state.threshold)
        problem = signal_problem(state)
        # An operator's hold hides any fault behind it.
        health = problem or ("arriving" if state.phase == PAUSED else "good")
        show_text(self.health, f"Signal: {health}", "problem" if problem else "")
        self._latencies_s.extend(s.latency_s for s in states if s.latency_s is not None)
        if recent := sorted(self._latencies_s):
            usual_ms, worst_ms = 1000 * recent[len(recent) // 2], 1000 * recent[-1]
            text = f"Latency: {usual_ms:.0f} ms, lately at worst {worst_ms:.0f} ms"
            show_text(self.latency, text, "problem" if recent[-1] > _LATE_S else "")

    def _score(self, outcome: Outcome) -> None:
        session, subject, screening = self.session, self.session.subject, self.session.screening
        assert subject is not None
        self._take_break()
        self.verdict.setText("The run is over. Let the patient rest.")

        def work(progress: Progress) -> tuple[Replay, list[SavedModel]]:
            result = replay(outcome.path, progress=progress)
            if session.demo:
                progress("Writing the report", 0.0)
                write_run_report(demo_report(session), result, screening)
            return result, subject.models()

        def done(found: tuple[Replay, list[SavedModel]]) -> None:
            self.result = found[0]
            self._offer(found[1])

        session.jobs.start("Scoring", work, done, "essential" if session.demo else "foreground")


def demo_report(session: Session) -> Path:
    return session.data.parent / "report.html"

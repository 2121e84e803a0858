"""Step 5: the patient moves the hand."""

from pathlib import Path

import msgspec
from PySide6.QtWidgets import QCheckBox

from bci.decoding.history import model_id
from bci.decoding.model import Model
from bci.errors import listing
from bci.loop.protocol import Protocol
from bci.progress_bar import Progress
from bci.recording.documents import read_protocol
from bci.reports.run import write_run_report
from bci.server.live_run import Outcome
from bci.studies.scoring.replayed import Replay
from bci.workflows.refit import refit
from bci.workflows.replay import replay
from bci.workflows.subjects import BASELINE

from ..review.replay import describe_result
from ..session import Session
from ..today.wording import about_model
from ..widgets.basic import (
    Step,
    button,
    card,
    column,
    emphasise,
    label,
    menu,
    refill,
    row,
    show_text,
)
from .aside import FeedbackAside
from .learning import whether_it_learns

_READY = "Start when the patient is ready."
_UNCHECKED = "This model has not been checked today. The page Today does that."
_CONDEMNED = "Today's check found that this model does not work. Step 4 makes a new one."
_NO_MODEL = "There is no usable model for this source yet. Step 4 makes one."


class FeedbackStep(Step):
    title = "Feedback"
    keeps_aside = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.result: Replay | None = None
        self.aside = self.watch = FeedbackAside(session)
        self.start = button("Start feedback", self.record, "main")
        self.protocol = menu(letters=18)
        self.protocol.activated.connect(self._describe)
        self.learn, self.quicker = QCheckBox("Let the model learn"), QCheckBox("Quicker hand")
        self.quicker.setToolTip("A clear attempt opens the hand sooner.")
        self.learn.clicked.connect(self._switch)
        self.quicker.clicked.connect(self._switch)
        self.baseline = button("Record a rest baseline", self._record_baseline)
        self.refit = button("Refit the readout", self._refit)
        self.verdict, self.about_model, self.learning = label(role="verdict"), label(), label()
        others = label("The page Today lists the other models, and checks this one.", "hint")
        self.setLayout(
            column(
                row(self.start, self.protocol, self.learn, self.quicker, None, self.baseline),
                self.verdict,
                card("Model in use", self.about_model, self.learning, row((others, 1), self.refit)),
                (card("What the threshold does", (self.watch.threshold.curves, 1)), 1),
            )
        )
        self.forget()

    @property
    def model(self) -> Model | None:
        standing = self.session.standing
        return standing.in_use.model if standing and standing.in_use else None

    def enter(self) -> None:
        session, offered = self.session, self.session.paradigm.feedback
        self._start_when_ready = False
        self.learn.setChecked(session.setup.learning)
        self.quicker.setChecked(session.setup.quicker)
        if self.protocol.currentData() not in offered.values():
            refill(self.protocol, offered)
            self._begin(read_protocol(self.protocol.currentData()))
        session.recall(self._offer)

    def leave(self) -> None:
        self._remember_threshold()

    def _remember_threshold(self) -> None:
        if model := self.model:
            value = self.watch.threshold.value.value()
            self.session.change(threshold=value, threshold_for=model_id(model))

    def start_when_ready(self, must_learn: bool) -> None:
        """Start as soon as the page has found the model."""
        self._start_when_ready = True
        if must_learn and self._as_set().adaptation != "learning":
            self.protocol.setCurrentIndex(0)

    def forget(self) -> None:
        self.result, self._start_when_ready = None, False
        self.protocol.clear()
        self.watch.threshold.value.setValue(0)
        self.watch.threshold.judge_by(None)
        self.watch.take_break(0)
        self.watch.begin(None)

    def tick(self) -> None:
        idle, study = not self.session.busy, self.session.paradigm.study
        for each in (self.protocol, self.learn, self.quicker, self.baseline):
            each.setEnabled(idle)
        for action in (self.start, self.refit):
            action.setEnabled(idle and self.model is not None)
        self.refit.setVisible(bool(study and study.refit))
        self.watch.tick()

    def record(self) -> None:
        model = self.model
        assert model is not None
        lost = [name for name in self.session.setup.exclude if name in model.channels]
        if lost and not model.guards:
            self.session.complain(
                f"This model uses {listing(lost)}, which you have excluded. In step 4, train on "
                f"the latest runs again."
            )
            return
        self._remember_threshold()
        self._begin(protocol := self._as_set())
        self.session.record(protocol, self._score, model=model)

    def _as_set(self) -> Protocol:
        protocol, setup = read_protocol(self.protocol.currentData()), self.session.setup
        stops_learning = protocol.adaptation == "learning" and not setup.learning
        return msgspec.structs.replace(
            protocol,
            threshold=self.watch.threshold.value.value(),
            adaptation="guarded" if stops_learning else protocol.adaptation,
            rule="evidence" if setup.quicker else protocol.rule,
        )

    def _switch(self) -> None:
        self.session.change(learning=self.learn.isChecked(), quicker=self.quicker.isChecked())
        self._describe()

    def _record_baseline(self) -> None:
        self._begin(read_protocol(BASELINE))
        self.session.record(BASELINE, lambda _: self.watch.take_break())

    def _refit(self) -> None:
        session, subject, model = self.session, self.session.subject, self.model
        assert subject is not None
        assert model is not None
        name = self.protocol.currentData()
        self._remember_threshold()

        def work(progress: Progress) -> str:
            runs = subject.latest_runs(name)[::-1]
            return refit(runs, model, subject.new_model_folder(), progress).verdict

        session.jobs.start(
            "Refitting", work, lambda said: session.recall(lambda: self._offer(said))
        )

    def _begin(self, protocol: Protocol) -> None:
        self.result = None
        self.watch.begin(protocol)

    def _offer(self, verdict: str = "") -> None:
        standing, model = self.session.standing, self.model
        assert standing is not None
        self.watch.threshold.value.setValue(self.session.setup.threshold_of(model) if model else 0)
        condemned = standing.checked is not None and standing.next_step == "screen"
        # Trials of an earlier day would promise what today's check has ruled out.
        self.watch.threshold.judge_by(None if condemned else standing.evidence)
        self._describe()
        emphasise(self.start, not condemned)
        self.start.setText("Start feedback" + " anyway" * condemned)
        if condemned:
            show_text(self.verdict, _CONDEMNED, "problem")
        elif verdict or self.result:
            said = describe_result(self.result) if self.result and not verdict else verdict
            show_text(self.verdict, said, "verdict")
        else:
            ready = _READY if standing.next_step == "feedback" else _UNCHECKED
            show_text(self.verdict, ready if model else _NO_MODEL, "verdict")
        starting, self._start_when_ready = self._start_when_ready, False
        if starting and model:
            self.record()

    def _describe(self) -> None:
        if standing := self.session.standing:
            learns = whether_it_learns(self._as_set(), self.model) if self.model else ""
            self.about_model.setText(about_model(standing))
            self.learning.setText(f"{learns} {standing.improved}")

    def _score(self, outcome: Outcome) -> None:
        session, screening = self.session, self.session.screening
        self._remember_threshold()
        self.watch.take_break()
        self.verdict.setText("The run is over. Let the patient rest.")
        # The next run must get this one's end model, even if the scoring is cancelled or fails.
        session.recall(self._offer, "essential")

        def work(progress: Progress) -> Replay:
            result = replay(outcome.path, progress=progress)
            if session.demo:
                progress("Writing the report", 0.0)
                write_run_report(demo_report(session), result, screening, session.setup.anatomy)
            return result

        def done(result: Replay) -> None:
            self.result = result
            self.verdict.setText(describe_result(result))

        session.jobs.start("Scoring", work, done, "essential" if session.demo else "foreground")


def demo_report(session: Session) -> Path:
    return session.data.parent / "report.html"

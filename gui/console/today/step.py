"""The page that the console opens on."""

from collections.abc import Callable, Mapping
from datetime import date
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from bci.errors import listing
from bci.progress_bar import Progress
from bci.server.live_run import Outcome
from bci.studies.progress.trend import Trend, trend
from bci.workflows.days.checking import Checked, check_protocol, judge
from bci.workflows.days.in_use import go_back

from ..jobs import Job
from ..session import Session
from ..widgets.basic import Step, button, card, column, label, row, show_text
from .models import ModelList
from .subjects import SubjectPicker
from .trend import TrendView
from .wording import Advice, advise, facts

_NOBODY = Advice(
    "Pick a subject on the left, or add one.",
    "For a new subject, type a code below the list, and press Add.",
)
_CAUTION = "Research software, not a medical device. It never stimulates."


class TodayStep(Step):
    title = "Today"
    needs_source = False

    def __init__(self, session: Session, actions: Mapping[str, Callable[[], None]]) -> None:
        """`actions` lead to the other pages, by the names that an `Advice` gives."""
        super().__init__(session)
        self._actions = {
            **actions,
            "check": self._record_check,
            "judge": self._judge_again,
            "retry": self.enter,
        }
        self._advice = _NOBODY
        self._trending: Job | None = None
        self._judging: Job | None = None
        self.subjects = SubjectPicker(session)
        self.headline, self.words, self.changes = label(role="cue"), label(), label()
        self.main = button("", lambda: self._actions[self._advice.action](), "main")
        self.main.setMinimumSize(230, 52)
        self.main.setStyleSheet("font-size: 17px")
        self.check = button("Check the model", self._record_check)
        self.skip = button("Feedback without a check", actions["feedback"])
        self.fast = QCheckBox("Fast-forward the simulation")
        self.fast.setChecked(session.demo)
        self.facts = {name: label() for name in ("Last run", "Model in use", "Set-up", "Excluded")}
        self.trend, self.models = TrendView(), ModelList(self._go_back)

        form = QGridLayout()
        form.setColumnStretch(1, 1)
        for index, (name, value) in enumerate(self.facts.items()):
            form.addWidget(label(name, "hint", wrap=False), index, 0, Qt.AlignmentFlag.AlignTop)
            form.addWidget(value, index, 1)
        said = column(self.headline, self.words, self.changes, None)
        advice = card("", row((said, 1), column(self.main, self.check, self.skip, self.fast, None)))
        overview = row((card("Where they stand", form, None), 1), (card("", (self.trend, 1)), 1))
        models = card("Models, the newest first. Going back deletes nothing.", (self.models, 1))
        self._history = QWidget()
        self._history.setLayout(column((overview, 1), (models, 1)))
        who = card("Subject", (self.subjects, 1), label(_CAUTION, "hint"))
        who.setFixedWidth(230)
        # It keeps its room while there is no subject, so that the advice stays at the top.
        policy = self._history.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self._history.setSizePolicy(policy)
        self.setLayout(row(who, (column(advice, (self._history, 1)), 1)))

    @property
    def must_learn(self) -> bool:
        checked = self.session.standing.checked if self.session.standing else None
        return checked is not None and checked.answer == "go on, and let it learn"

    def enter(self) -> None:
        session, subject = self.session, self.session.subject
        self.subjects.load()
        self.trend.show_trend(None)
        if self._trending:
            self._trending.cancelled = True
        if subject:
            name = session.paradigm.name

            def work(_: Progress) -> Trend:
                return trend(subject.data, subject.label, name)

            session.recall(self._show, "background")
            self._trending = session.jobs.start("", work, self.trend.show_trend, "background")
        self._show()

    def forget(self) -> None:
        if self.isVisible():
            self.enter()

    def tick(self) -> None:
        session, standing = self.session, self.session.standing
        idle = not session.busy
        if standing and idle and standing.day != date.today():
            self.enter()
            return
        self._advise()
        action = self._advice.action
        can_run = bool(standing and standing.in_use and session.setup.source)
        self.check.setVisible(can_run and action != "check")
        self.skip.setVisible(can_run and action in ("check", "judge"))
        self.fast.setVisible(can_run and session.can_fast_forward)
        self._history.setVisible(session.subject is not None)
        for each in (self.subjects, self.main, self.check, self.skip, self.fast, self.models):
            each.setEnabled(idle)

    def _advise(self) -> None:
        session, standing = self.session, self.session.standing
        if session.subject is None:
            advice = _NOBODY
        elif self._judging in session.jobs.active:
            advice = Advice("Judging the check…")
        elif standing:
            advice = advise(standing, session.setup)
        elif session.jobs.active:
            advice = Advice("One moment…")
        else:
            words = "The foot of the window says why."
            advice = Advice("The subject's files were not read.", words, "retry", "Try again", True)
        self._advice = advice
        self.headline.setText(advice.headline)
        show_text(self.words, advice.words, "problem" if advice.is_problem else "")
        changes = standing.checked.about_contacts if standing and standing.checked else ""
        changes *= bool(advice.action)
        show_text(self.changes, changes, "verdict")
        self.changes.setVisible(bool(changes))
        self.main.setText(advice.button)
        self.main.setVisible(bool(advice.action))

    def _show(self) -> None:
        session, standing = self.session, self.session.standing
        known = facts(standing, session.setup, session.paradigm.title) if standing else {}
        for name, value in self.facts.items():
            value.setText(known.get(name, ""))
        self.models.show_models(standing)

    def _record_check(self) -> None:
        session = self.session
        if standing := session.standing:
            protocol = check_protocol(session.paradigm, standing.runs)
            session.record(protocol, self._judge_recorded, fast=self.fast.isChecked())

    def _judge_recorded(self, outcome: Outcome) -> None:
        self._judge(outcome.path, cut_short=not (outcome.complete or self.session.setup.cues))

    def _judge_again(self) -> None:
        if (standing := self.session.standing) and standing.todays_check:
            self._judge(standing.todays_check.path)

    def _judge(self, run: Path, cut_short: bool = False) -> None:
        session, subject, standing = self.session, self.session.subject, self.session.standing
        if not (subject and standing and standing.in_use):
            return
        work = partial(judge, subject, run, standing.in_use.model)

        def failed(why: str) -> None:
            session.complain("The check was stopped early. " * cut_short + why)
            session.recall(self._show)

        self._judging = session.jobs.start("Checking the model", work, self._obey, failed=failed)

    def _obey(self, checked: Checked) -> None:
        session, done = self.session, []
        failed = [name for name in checked.exclude if name not in session.setup.exclude]
        if failed and checked.answer != "screen again":
            session.change(exclude=(*session.setup.exclude, *failed))
            done.append(f"Excluded from now on: {listing(failed)}.")
        if checked.answer == "go on, and let it learn" and not session.setup.learning:
            session.change(learning=True)
            done.append("Learning was off, and is now on.")
        session.say(" ".join(done))
        session.recall(self._show)

    def _go_back(self, model: str) -> None:
        session, subject, standing = self.session, self.session.subject, self.session.standing
        if not (subject and standing):
            return
        paradigm, simulated = session.paradigm, standing.simulated
        if session.attempt(lambda: go_back(subject, standing.copies, model, paradigm, simulated)):
            session.say(f"The model {model} is now in use. All the others are kept.")
            session.recall(self._show)

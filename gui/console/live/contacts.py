"""The card beside the traces: each contact's state, and a click that excludes it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QPlainTextEdit, QWidget

from bci.loop.events import Exclude
from bci.workflows.watching import Implant

from ..session import Session
from ..widgets.basic import button, card, column, label, row
from .cost import objection_to_excluding
from .grid import KeyEntry, StateGrid
from .states import ContactStates, State

_WIDTH_PX = 226
_INVITATION = "Click a contact to exclude it. Right-click to see its trace."


class ContactsCard(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.states: ContactStates | None = None
        self._asked_about: str | None = None
        self.grid = StateGrid()
        self.grid.clicked.connect(self._click)
        self.grid.pointed.connect(self._point)
        self._hint = label(_INVITATION, "hint")
        self._hint.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self._hint.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._key = {state: KeyEntry(state) for state in State}
        key = QGridLayout()
        key.setSpacing(2)
        for place, entry in enumerate(self._key.values()):
            key.addWidget(entry, *divmod(place, 2))
        self.reasons = QPlainTextEdit(readOnly=True)
        self.reasons.setMinimumHeight(40)
        self.reasons.setFrameShape(QPlainTextEdit.Shape.NoFrame)
        # The question is no dialog, which would take the keys from HOLD and from the note.
        self.question = label(role="problem")
        self.confirm, self.keep = button("Exclude", self._confirm), button("Keep it", self._dismiss)
        for each in (self.reasons, self.confirm, self.keep):
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._asking, self._telling = QWidget(), QWidget()
        self._asking.setLayout(column(self.question, row(self.confirm, self.keep), None))
        self._telling.setLayout(column(key, self._hint, (self.reasons, 1)))
        self.grid.setFixedHeight(_WIDTH_PX)
        self.setLayout(row(card("Contacts", self.grid, (self._asking, 1), (self._telling, 1))))
        self.setFixedWidth(_WIDTH_PX)
        self._dismiss()

    def begin(self, implant: Implant | None) -> None:
        self.states = ContactStates(implant) if implant else None
        self.grid.arrange(
            implant.layout if implant else None, self.states.names if self.states else []
        )
        has_model = bool(implant and implant.model)
        self._key[State.IN_USE].words.setText("in use" if has_model else "recorded")
        for state in (State.UNUSED, State.LEFT_OUT, State.TAKEN_BACK):
            self._key[state].setVisible(has_model)
        self._dismiss()
        self.refresh()

    def refresh(self) -> None:
        states = self.states
        if states and (now := {name: states.of(name) for name in states.names}) != self.grid.states:
            self.grid.show_states(now)
        text = "\n".join(f"• {line}" for line in states.remarks()) if states else ""
        if text != self.reasons.toPlainText():
            self.reasons.setPlainText(text)

    def _point(self, name: str) -> None:
        self._hint.setText(self.states.describe(name) if name and self.states else _INVITATION)

    def _click(self, name: str) -> None:
        assert self.states is not None
        self._dismiss()
        if name in self.states.excluded:
            later = " To use it in later runs, click it in step 2."
            self._session.say(
                f"{name} stays excluded for the rest of this run."
                + later * (name in self._session.setup.exclude)
            )
            return
        objection = objection_to_excluding(name, self.states)
        # A disc that is too small to bear its name is easily taken for its neighbour.
        if objection is None and self.grid.shows_names:
            self._exclude(name)
            return
        self._asked_about = name
        self.question.setText(f"Exclude {name}? {objection or ''}".strip())
        self._telling.hide()
        self._asking.show()

    def _confirm(self) -> None:
        if self._asked_about is not None:
            self._exclude(self._asked_about)
        self._dismiss()

    def _dismiss(self) -> None:
        self._asked_about = None
        self._asking.hide()
        self._telling.show()

    def _exclude(self, name: str) -> None:
        session = self._session
        if session.conductor is None or self.states is None:
            return
        session.conductor.order(lambda run: run.exclude(name))
        # The journal's own entry takes a moment to come back, and a second click may come first.
        self.states.follow(Exclude(0, name))
        self.refresh()
        self._point(name)
        session.say(f"{name} is excluded, from this run and from later ones.")
        session.change(exclude=tuple(sorted({*session.setup.exclude, name})))

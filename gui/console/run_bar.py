"""The controls of whichever run is under way. They stay in view for as long as it lasts."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QKeySequence, QShortcut
from PySide6.QtWidgets import QSizePolicy, QWidget

from bci.loop.protocol import PAUSED
from bci.server.live_run import LiveRun
from bci.server.messages import CommandMessage

from .session import Session
from .widgets.basic import button, card, clock, column, field, label, row, show_text

_DISTURBANCE_KEYS = {"seizure": "F5", "stimulation": "F6", "disturbance": "F7"}


class RunBar(QWidget):
    def __init__(self, session: Session, window: QWidget) -> None:
        super().__init__()
        self._session, self._run_id = session, ""
        self.status = label(role="heading")
        self.hold = button("HOLD (Esc)", partial(self._pause, "hold"), "hold")
        self.hold.setFixedWidth(270)
        self.hold.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Minimum)
        self.pause = button("Pause", partial(self._pause, "paused"))
        self.resume = button("Resume", self._resume, "main")
        self.stop = button("Stop the run", self._stop)
        self.note = field("Type a note for the journal, then press Enter")
        self.note.returnPressed.connect(self._note)
        marks = [
            button(f"{cause.capitalize()} ({key})", partial(self._pause, cause))
            for cause, key in _DISTURBANCE_KEYS.items()
        ]
        # A space, typed in the belief that the note has the focus, must not resume the run.
        for each in (self.hold, self.pause, self.resume, self.stop, *marks):
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for cause, key in {"hold": "Esc", **_DISTURBANCE_KEYS}.items():
            shortcut = QShortcut(QKeySequence(key), window)
            shortcut.setContext(Qt.ShortcutContext.ApplicationShortcut)
            shortcut.setAutoRepeat(False)
            shortcut.activated.connect(partial(self._pause, cause))
        controls = column(
            row((self.status, 1), self.pause, self.resume, self.stop), row(*marks, (self.note, 1))
        )
        self.setLayout(row(card("", row((controls, 1), self.hold))))

    def tick(self) -> None:
        conductor = self._session.conductor
        if conductor and self.isHidden():
            self.show()
            # Otherwise whatever is typed would land in the threshold.
            self.note.setFocus()
        elif conductor and self.window().focusWidget() is None:
            self.note.setFocus()
        self.setVisible(conductor is not None)
        if conductor is None:
            return
        state = conductor.state
        if state and state.run_id != self._run_id:
            self._run_id = state.run_id
            # The patient's window has just taken the keyboard focus. Take it back, except on a
            # single screen, where the patient's window must stay on top.
            if len(QGuiApplication.screens()) > 1:
                self.activateWindow()
        paused = state is not None and state.phase == PAUSED
        self.pause.setEnabled(not paused)
        self.resume.setEnabled(paused)
        # The keys go to the active window, which may be the patient's.
        self.hold.setText("HOLD (Esc)" if self.isActiveWindow() else "HOLD (click)")
        if conductor.stopping:
            show_text(self.status, "Saving the run…", "heading")
        elif state is None:
            show_text(self.status, "Getting ready…", "heading")
        elif paused:
            cause = (state.reason or "").partition(": ")[2]
            show_text(self.status, f"The hand holds until you resume ({cause}).", "problem")
        elif problem := signal_problem(state):
            remedy = " Check the amplifier." * (state.reason or "").startswith("silent")
            show_text(self.status, f"The hand holds: {problem}.{remedy}", "problem")
        else:
            planned = f" of {clock(conductor.duration_s)}" if conductor.duration_s else ""
            # Another program's cues come without a count.
            of_all = f" of {state.trials}" if state.trials else ""
            trial = f"Trial {state.trial}{of_all}" if state.trial else ""
            parts = f"Recording, {clock(state.time_s)}{planned}", trial, state.cue
            show_text(self.status, "  ·  ".join(filter(None, parts)), "heading")

    def _pause(self, cause: str) -> None:
        if conductor := self._session.conductor:
            conductor.order(lambda run: run.pause(cause))

    def _resume(self) -> None:
        if conductor := self._session.conductor:
            conductor.order(LiveRun.resume)

    def _stop(self) -> None:
        if conductor := self._session.conductor:
            conductor.stop()

    def _note(self) -> None:
        if (conductor := self._session.conductor) and (text := self.note.text().strip()):
            conductor.order(lambda run: run.note(text))
            self._session.say(f"Noted: {text}")
            self.note.clear()


def signal_problem(state: CommandMessage) -> str | None:
    kind, _, words = (state.reason or "").partition(": ")
    return words if kind in ("fault", "silent") else None

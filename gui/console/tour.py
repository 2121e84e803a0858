"""The demonstration: the console goes through a day by itself, until someone takes over."""

import sys
import time
from collections.abc import Iterator

from PySide6.QtCore import QEvent, QObject, QTimer

from .feedback.step import demo_report
from .review.replay import describe_result
from .window import ConsoleWindow

_LOOK_S = 3.0
_TAKING_OVER = (QEvent.Type.MouseButtonPress, QEvent.Type.KeyPress, QEvent.Type.ShortcutOverride)


class Tour(QObject):
    """Drives a window that is already showing. `status` is the exit status for the process."""

    def __init__(self, window: ConsoleWindow, look_s: float = _LOOK_S) -> None:
        super().__init__(window)
        self._window, self._session, self._look_s = window, window.session, look_s
        self.status = 0
        self._script = self._go_through()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._advance)
        self._timer.start(100)
        window.windowHandle().installEventFilter(self)

    @property
    def running(self) -> bool:
        return self._timer.isActive()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in _TAKING_OVER and self.running:
            self._timer.stop()
            _say("The tour has ended, and the console is yours. Close it to finish.")
        return False

    def _advance(self) -> None:
        if self._session.busy:
            return
        if self._window.closing:
            self._timer.stop()
        elif self._session.failed:
            print(f"Error: {self._session.message}", file=sys.stderr, flush=True)
            self.status = 1
            self._window.shut_down()
        elif next(self._script, "over") == "over":
            self._window.shut_down()

    def _go_through(self) -> Iterator[None]:
        """Each `yield` lasts until the console has finished what it is doing."""
        window, session = self._window, self._session
        _say("The console goes through by itself. Click in it, or press a key, to take over.")
        _say("1/3 Screening a simulated patient, fast-forwarded.")
        window.go_to(window.screening)
        window.screening.record()
        yield
        assert session.screening is not None
        _say(session.screening.verdict)
        yield from self._look()

        _say("2/3 Feedback: the patient moves the hand. Ctrl-C ends it early.")
        window.go_to(window.feedback)
        yield
        if window.feedback.model is None:
            session.complain("Screening gave no usable model.")
            yield
        window.feedback.record()
        yield
        assert window.feedback.result is not None
        _say(f"3/3 {describe_result(window.feedback.result)}")
        _say(f"Report (simulated data): {demo_report(session)}")
        yield from self._look()

    def _look(self) -> Iterator[None]:
        until = time.monotonic() + self._look_s
        while time.monotonic() < until:
            yield


def _say(text: str) -> None:
    print(text, flush=True)

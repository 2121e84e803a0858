"""One live run: its processes, from the first check to the closed files."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Self, TypeVar

from bci.errors import InputError, RunError
from bci.server import control
from bci.server.processes import Inbox, PatientWindow, Worker

_ACQUISITION, _DECODER = "acquisition", "decoder"
_POLL_S = 0.05
_FLUSH_S = 60.0
"""However slow the disk, what has been acquired gets this long to reach it."""

Expected = TypeVar("Expected", bound=control.Message)


class StoppedBeforeStartError(RunError):
    """Nothing was recorded."""


@dataclass(frozen=True)
class Outcome:
    path: Path
    reason: str

    @property
    def complete(self) -> bool:
        return self.reason == control.COMPLETE


class LiveRun:
    """Use as a context manager: `prepare`, `start`, then `poll` until it gives the outcome.

    `stop`, `pause` and `resume` may be called from any thread, or from a signal handler.
    """

    def __init__(self, plan: control.RunPlan, notify: Callable[[str], None]) -> None:
        self._plan, self._notify = plan, notify
        self._inbox: Inbox = SimpleQueue()
        self._workers = {role: Worker(role, self._inbox) for role in (_ACQUISITION, _DECODER)}
        self._window: PatientWindow | None = None
        self._replies: dict[type, control.Message] = {}
        self._finished: dict[str, control.Done | control.Failed] = {}
        self._stopping = False
        self.path: Path | None = None

    def prepare(self) -> str:
        """Open the source and warm the decoder. Returns the address that commands will come
        from."""
        for worker in self._workers.values():
            worker.tell(self._plan)
        self.source = self._expect(control.SourceOpen)
        self.address = self._expect(control.Publishing).address
        return self.address

    def open_window(self) -> None:
        self._window = PatientWindow(self.address)

    def start(self) -> Path:
        """Begin to record and decode. Returns the recording's path."""
        self._workers[_DECODER].tell(self.source)
        self._workers[_ACQUISITION].tell(control.Start())
        self.path = Path(self._expect(control.Started).path)
        return self.path

    def pause(self) -> None:
        self._workers[_ACQUISITION].tell(control.Operator("pause"))

    def resume(self) -> None:
        self._workers[_ACQUISITION].tell(control.Operator("resume"))

    def stop(self, reason: str = "stopped by the operator") -> None:
        self._stopping = True
        self._workers[_ACQUISITION].tell(control.Stop(reason))

    def poll(self, timeout_s: float = _POLL_S) -> Outcome | None:
        """Attend to the processes. Raises `RunError` if the run is over and one of them failed."""
        assert self.path is not None
        self._receive(timeout_s)
        if self._window and not self._window.running:
            self._window.end()
            self._window = None
            self._notify("The patient's window has closed. The run goes on without it.")
        if (ending := self._finished.get(_ACQUISITION)) is None:
            return None
        for each in (ending, self._finished.get(_DECODER)):
            if isinstance(each, control.Failed):
                where = "" if str(self.path) in each.text else f" The recording is in {self.path}."
                raise _as_error(each, where)
        assert isinstance(ending, control.Done)
        return Outcome(self.path, ending.reason)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._workers[_DECODER].tell(control.Stop("the run was stopped"))
        self._workers[_ACQUISITION].tell(control.Stop("the run was stopped"))
        self._workers[_ACQUISITION].end(_FLUSH_S if self.path else 0.2)
        self._workers[_DECODER].end(1.0 if self.path else 0.2)
        if self._window:
            self._window.end()

    def _expect(self, kind: type[Expected]) -> Expected:
        while not isinstance(reply := self._replies.get(kind), kind):
            for ending in self._finished.values():
                if isinstance(ending, control.Failed):
                    raise _as_error(ending)
            if self._finished or (self._stopping and kind is not control.Started):
                raise StoppedBeforeStartError("Stopped before the run began; nothing was recorded.")
            self._receive(_POLL_S)
        return reply

    def _receive(self, timeout_s: float) -> None:
        try:
            role, message = self._inbox.get(timeout=timeout_s)
        except Empty:
            return
        if message is None and role not in self._finished:
            message = control.Failed(f"The {role} process died.", bad_input=False)
        match message:
            case control.Notice(text):
                self._notify(text)
            case control.Done() | control.Failed():
                self._finished[role] = message
                if role == _DECODER and self.path:
                    self._after_decoder(message)
            case _ if message is not None:
                self._replies[type(message)] = message

    def _after_decoder(self, ending: control.Done | control.Failed) -> None:
        if (
            isinstance(ending, control.Done)
            and ending.reason == control.TERMINATED
            and not self._stopping
        ):
            ending = self._finished[_DECODER] = control.Failed(
                "The decoder process was terminated.", False
            )
        if isinstance(ending, control.Failed):
            self._notify(f"{ending.text} The hand has stopped, and the recording goes on.")
            self._workers[_ACQUISITION].tell(control.DecoderLost())


def _as_error(failure: control.Failed, addition: str = "") -> Exception:
    error = (InputError if failure.bad_input else RunError)(failure.text + addition)
    error.add_note(failure.details)
    return error

"""One live run: its processes, from the first check to the closed files."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Self, TypeVar

from bci.errors import InputError, RunError
from bci.loop.events import Exclude, Pause, Resume, Threshold
from bci.recording.journal import Drawn, Note
from bci.recording.signal import find_channels
from bci.server import control
from bci.server.processes import Inbox, PatientWindow, WindowOptions, Worker
from bci.server.remote import ControlSocket, Request

_ACQUISITION, _DECODER, _OUTPUTS = "acquisition", "decoder", "outputs"
_POLL_S = 0.05
_FLUSH_S = 60.0
"""How long acquisition is given, at the end of a run, to write its remaining data to disk."""
_START_S = 300.0
"""How long each step of the start may take. The very first run compiles the kernels."""
_STEPS: dict[type, tuple[str, str]] = {
    control.SourceOpen: ("The source did not open", "Check the amplifier and its driver"),
    control.Publishing: ("The decoder did not get ready", "Check that the machine is not busy"),
    control.OutputsOpen: ("The outputs did not open", "Check each --output"),
    control.Started: ("The recording did not begin", "Check the disk of the --data folder"),
}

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

    The operator's methods, including `stop`, may be called from any thread or a signal handler.
    """

    def __init__(self, plan: control.RunPlan, notify: Callable[[str], None]) -> None:
        self._plan, self._notify = plan, notify
        self._inbox: Inbox = SimpleQueue()
        roles = [_ACQUISITION, _DECODER] + [_OUTPUTS] * bool(plan.outputs)
        self._workers = {role: Worker(role, self._inbox) for role in roles}
        self.remote = ControlSocket()
        self._window: PatientWindow | None = None
        self._replies: dict[type, control.Message] = {}
        self._finished: dict[str, control.Done | control.Failed] = {}
        self._stopping = self._stuck = False
        self._closing_deadline = math.inf
        self._recorded_bytes = -1
        self.path: Path | None = None

    def prepare(self) -> str:
        """Open the source and warm the decoder. Returns the address that commands will come
        from."""
        for worker in self._workers.values():
            worker.tell(self._plan)
        self.source = self._expect(control.SourceOpen)
        self.address = self._expect(control.Publishing).address
        if outputs := self._workers.get(_OUTPUTS):
            outputs.tell(self.source)
            outputs.tell(control.Publishing(self.address))
            self._expect(control.OutputsOpen)
        return self.address

    def open_window(self, options: WindowOptions) -> None:
        self._window = PatientWindow(
            self.address, options, self._plan.protocol, self._hear_window, lambda: self._stopping
        )

    def start(self) -> Path:
        """Begin to record and decode. Returns the recording's path."""
        self._workers[_DECODER].tell(self.source)
        self._workers[_ACQUISITION].tell(control.Start())
        self.started = self._expect(control.Started)
        self.path = Path(self.started.path)
        return self.path

    def pause(self, cause: str = "paused") -> None:
        """Hold the hand and stop the trials. A disturbance is also kept out of training."""
        self._enter(Pause(0, cause))

    def resume(self) -> None:
        self._enter(Resume(0))

    def set_threshold(self, value: float) -> None:
        if not math.isfinite(value):
            raise InputError(f"The threshold cannot be {value}. Give a score, such as 0.2.")
        self._enter(Threshold(0, float(value)))

    def exclude(self, channel: str) -> None:
        """Leave a contact out for the rest of the run, and mark it bad in the recording. A model
        without guards goes on using it. Call this only after `prepare`."""
        for name in find_channels([channel], self.source.signal.names, "The exclusion"):
            self._enter(Exclude(0, name))

    def note(self, text: str) -> None:
        self._enter(Note(0, text))

    def stop(self, reason: str = "stopped by the operator") -> None:
        self._stopping = True
        self._workers[_ACQUISITION].tell(control.Stop(reason))

    def poll(self, timeout_s: float = _POLL_S) -> Outcome | None:
        """Attend to the processes. Raises `RunError` if the run is over and one of them failed."""
        assert self.path is not None
        self._receive(timeout_s)
        self.remote.serve(self._obey)
        if self._window and not self._window.running:
            self._window.end()
            self._window = None
            self._notify("The patient's window has closed. The run goes on without it.")
        if (ending := self._finished.get(_ACQUISITION)) is None:
            self._limit_closing(self.path)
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
        self.remote.close()
        for worker in self._workers.values():
            worker.tell(control.Stop("the run was stopped"))
        if self._window:
            self._window.dismiss()
        for role, worker in self._workers.items():
            patience_s = _FLUSH_S if role == _ACQUISITION else 1.0
            worker.end(patience_s if self.path and not self._stuck else 0.2)
        if self._window:
            self._window.end()

    def _limit_closing(self, path: Path) -> None:
        """Once the run should be over, wait for acquisition only while its recording grows."""
        now = time.monotonic()
        if self._closing_deadline == math.inf:
            if self._stopping or isinstance(self._finished.get(_DECODER), control.Done):
                self._closing_deadline = now + _FLUSH_S / 2
        elif now > self._closing_deadline:
            before = self._recorded_bytes
            with suppress(OSError):
                self._recorded_bytes = path.with_suffix(".eeg").stat().st_size
            if self._recorded_bytes == before:
                self._stuck = True
                raise RunError(
                    f"The acquisition process did not close the run within {_FLUSH_S:g} s, and was "
                    f"ended. What it had written is in {path}. Check the disk and the amplifier's "
                    f"driver."
                )
            self._notify("The recording is still being closed. Leave this running.")
            self._closing_deadline = now + _FLUSH_S / 2

    def _obey(self, request: Request) -> None:
        match request.action, request.value:
            case "threshold", float(value):
                self.set_threshold(value)
            case "note", str(text):
                self.note(text)
            case "resume", _:
                self.resume()
            case "stop", _:
                self.stop()
            case cause, _ if cause != "status":
                self.pause("paused" if cause == "pause" else cause)

    def _enter(self, entry: Pause | Resume | Threshold | Exclude | Note | Drawn) -> None:
        self._workers[_ACQUISITION].tell(control.Operator(entry))

    def _hear_window(self, line: str) -> None:
        match line.split():
            case ["drawn", sample, at, phase]:
                self._enter(Drawn(0, phase, int(sample), float(at)))
            case ["hold"]:
                self.pause("hold")
            case ["warning", *words]:
                self._inbox.put(("window", control.Notice(" ".join(words))))

    def _expect(self, kind: type[Expected]) -> Expected:
        deadline = time.monotonic() + _START_S
        while not isinstance(reply := self._replies.get(kind), kind):
            for ending in self._finished.values():
                if isinstance(ending, control.Failed):
                    raise _as_error(ending)
            if self._finished or (self._stopping and kind is not control.Started):
                raise StoppedBeforeStartError("Stopped before the run began; nothing was recorded.")
            if time.monotonic() > deadline:
                cause, remedy = _STEPS[kind]
                raise RunError(f"{cause} within {_START_S:g} s. {remedy}, and run `bci doctor`.")
            self._receive(_POLL_S)
        return reply

    def _receive(self, timeout_s: float) -> None:
        try:
            role, message = self._inbox.get(timeout=timeout_s)
        except Empty:
            return
        if message is None and role not in self._finished:
            message = control.Failed(
                f"The {role} process died.", False, self._workers[role].last_words
            )
        match message:
            case control.Notice(text):
                self._notify(text)
            case control.Done() | control.Failed():
                self._finished[role] = message
                if role == _DECODER and self.path:
                    self._after_decoder(message)
                elif role == _OUTPUTS and self.path and isinstance(message, control.Failed):
                    self._notify(f"{message.text} The run goes on without its --output.")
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

"""Starting and ending the processes of a run."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from queue import Empty, SimpleQueue
from tempfile import TemporaryFile

from bci.errors import InputError, cause_in, listing
from bci.loop.protocol import Protocol
from bci.registry.paradigms import paradigm_name
from bci.server import control
from bci.server.launching import Process, launch, launch_worker
from bci.server.scene import DEFAULT_PALM, DEFAULT_SKIN, HANDS, PALMS, SKINS

_EXIT_S = 1.0
_KILL_S = 10.0
_POLL_S = 0.05
_WINDOW_S = 120.0
_BAD_INPUT = 2

Inbox = SimpleQueue[tuple[str, control.Message | None]]
"""Each message with its sender's role. None says that the sender has exited."""


class _Child:
    """A process that exits when its standard input is closed."""

    def __init__(self, process: Process) -> None:
        self._process = process
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        self._input, self._output = self._process.stdin, self._process.stdout

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def dismiss(self) -> None:
        with suppress(OSError):
            self._input.close()

    def end(self, patience_s: float = _EXIT_S) -> None:
        self.dismiss()
        try:
            self._process.wait(patience_s)
        except subprocess.TimeoutExpired:
            self._process.kill()
            # A process that is stuck in a device's driver outlasts even that.
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_KILL_S)


class Worker(_Child):
    def __init__(self, role: str, inbox: Inbox) -> None:
        process, self._log = launch_worker(role)
        super().__init__(process)
        self.last_words = ""
        self._outbox: SimpleQueue[control.Message | None] = SimpleQueue()
        threading.Thread(target=self._listen, args=(role, inbox), daemon=True).start()
        threading.Thread(target=self._speak, daemon=True).start()

    def tell(self, message: control.Message) -> None:
        """Queue a message for the worker. This never blocks, even if the worker hangs."""
        self._outbox.put(message)

    def dismiss(self) -> None:
        self._outbox.put(None)

    def _speak(self) -> None:
        with suppress(OSError):
            while message := self._outbox.get():
                self._input.write(control.encode(message))
                self._input.flush()
        super().dismiss()

    def _listen(self, role: str, inbox: Inbox) -> None:
        with self._output:
            for line in self._output:
                if line.endswith(b"\n"):
                    inbox.put((role, control.decode(line)))
        with self._log:
            self._log.seek(0)
            self.last_words = self._log.read().decode(errors="replace").strip()[-2000:]
        inbox.put((role, None))


@dataclass(frozen=True)
class WindowOptions:
    hand: str = "right"
    skin: str = DEFAULT_SKIN
    full_screen: bool = False
    mute: bool = False
    palm: str = DEFAULT_PALM
    clip: str | None = None
    """A video, a folder of photographs or a prepared clip. A bare name is the subject's own."""
    mirror: bool = False
    language: str | None = None
    """A language's name, or its file."""

    def __post_init__(self) -> None:
        for name, known in (("hand", HANDS), ("skin", SKINS), ("palm", PALMS)):
            if (value := getattr(self, name)) not in known:
                raise InputError(f"--{name} cannot be '{value}'. Use one of {listing(known)}.")
        if self.mirror and not self.clip:
            raise InputError("--mirror flips a clip. Add --clip, or choose a side with --hand.")

    def arguments(self) -> list[str]:
        """Each field that is set, as the flag of the same name."""
        flags = {f"--{name.replace('_', '-')}": value for name, value in asdict(self).items()}
        return [
            flag if value is True else f"{flag}={value}" for flag, value in flags.items() if value
        ]


class PatientWindow(_Child):
    def __init__(
        self,
        address: str,
        options: WindowOptions,
        protocol: Protocol,
        hear: Callable[[str], None],
        stopped: Callable[[], bool] = lambda: False,
    ) -> None:
        """Returns once the window is showing, or `stopped` is true. `hear` is called, on another
        thread, with each line that the window prints."""
        with TemporaryFile() as errors:
            scene = "--paradigm", paradigm_name(protocol.task), "--gesture", protocol.gesture
            arguments = "--address", address, *scene, "--radius", str(protocol.radius_m)
            super().__init__(
                launch("bci.gui.patient", *arguments, *options.arguments(), errors=errors)
            )
            opened: SimpleQueue[bool] = SimpleQueue()
            threading.Thread(target=self._listen, args=(hear, opened), daemon=True).start()
            if self._wait_until_open(opened, stopped):
                return
            self.end()
            errors.seek(0)
            cause = cause_in(errors.read())
        if self._process.returncode == _BAD_INPUT:
            raise InputError(f"The patient's window could not open. {cause}")
        raise InputError(
            f"The patient's window could not open ({cause}). Check the display; on Linux, Qt needs "
            f"libxcb-cursor0, libxcb-icccm4 and libxcb-keysyms1. Or run with --headless."
        )

    def _wait_until_open(self, opened: SimpleQueue[bool], stopped: Callable[[], bool]) -> bool:
        """False if the process has exited instead."""
        deadline = time.monotonic() + _WINDOW_S
        while not stopped():
            with suppress(Empty):
                return opened.get(timeout=_POLL_S)
            if time.monotonic() > deadline:
                self.end(0)
                raise InputError(
                    f"The patient's window did not open within {_WINDOW_S:g} s. Check the display "
                    f"with `bci doctor`, or run with --headless."
                )
        return True

    def _listen(self, hear: Callable[[str], None], opened: SimpleQueue[bool]) -> None:
        with self._output:
            for line in self._output:
                if line.strip() == b"ready":
                    opened.put(True)
                else:
                    hear(line.decode(errors="replace"))
        opened.put(False)


def has_display() -> bool:
    variables = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, variables))

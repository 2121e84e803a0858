"""The entry point of a worker: `python -m bci.server.worker acquisition|decoder|outputs`.

Orders come on standard input. When that closes, the supervisor is gone and the worker stops too.
"""

import gc
import os
import signal
import sys
import threading
import traceback
import warnings
from contextlib import suppress
from importlib import import_module
from queue import Empty, SimpleQueue

from bci.errors import InputError, PluginWarning, RunError
from bci.registry.blame import blame
from bci.server import control
from bci.server.child import become_child


class Supervisor:
    """A worker's end of the pipes."""

    def __init__(self, pipe: int) -> None:
        self._orders: SimpleQueue[control.Message] = SimpleQueue()
        self._replies = os.fdopen(os.dup(1), "wb")
        self._outbox: SimpleQueue[bytes] = SimpleQueue()
        self._speaker = threading.Thread(target=self._speak, daemon=True)
        self._speaker.start()
        self._told: set[str] = set()
        # Whatever a driver prints must not be taken for a reply.
        os.dup2(2, 1)
        threading.Thread(target=self._listen, args=(pipe,), daemon=True).start()
        signal.signal(signal.SIGTERM, lambda *_: self._orders.put(control.Stop(control.TERMINATED)))

    def wait(self) -> control.Message:
        return self._orders.get()

    def poll(self) -> control.Message | None:
        try:
            return self._orders.get_nowait()
        except Empty:
            return None

    def tell(self, message: control.Message) -> None:
        """This never waits, even if the supervisor is frozen and its pipe is full."""
        self._outbox.put(control.encode(message))

    def close(self) -> None:
        """Wait until all that was told has been sent."""
        self._outbox.put(b"")
        self._speaker.join()

    def warn_once(self, message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in self._told:
            self._told.add(str(message))
            self.tell(control.Notice(str(message)))

    def _speak(self) -> None:
        while line := self._outbox.get():
            with suppress(OSError):
                self._replies.write(line)
                self._replies.flush()

    def _listen(self, pipe: int) -> None:
        with suppress(OSError), os.fdopen(pipe, "rb") as orders:
            for line in orders:
                # A supervisor that is killed may leave half a line.
                if line.endswith(b"\n"):
                    self._orders.put(control.decode(line))
        self._orders.put(control.Stop("the server was killed"))


def main(role: str) -> None:
    supervisor = Supervisor(become_child())
    warnings.showwarning = supervisor.warn_once
    # The supervisor has already shown these warnings, when it planned the run.
    warnings.simplefilter("ignore", PluginWarning)
    try:
        # Loading libraries makes no garbage, and looking for some would slow it by a tenth.
        gc.disable()
        serve = import_module(f"bci.server.{role}").serve
        gc.freeze()
        gc.enable()
        plan = supervisor.wait()
        supervisor.tell(
            control.Done(serve(plan, supervisor) if isinstance(plan, control.RunPlan) else "")
        )
    except (InputError, RunError) as error:
        supervisor.tell(
            control.Failed(str(error), isinstance(error, InputError), traceback.format_exc())
        )
    except Exception as error:
        text = blame(error) or f"The {role} process failed: {type(error).__name__}: {error}."
        supervisor.tell(control.Failed(text, False, traceback.format_exc()))
    supervisor.close()
    # Every file is closed by now, and unloading the libraries would only delay the operator.
    os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1])

"""The console's end of a live run."""

import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path

from bci.decoding.model import Model
from bci.loop.protocol import Protocol
from bci.server.live_run import LiveRun
from bci.server.messages import CommandMessage

_REMEMBERED = 1000


class Conductor:
    """The run's thread calls the `Observer` methods; the window reads, and gives the orders."""

    def __init__(
        self, notify: Callable[[str], None], protocol: Protocol, model: Model | None
    ) -> None:
        self._notify = notify
        self.protocol, self.model = protocol, model
        self.duration_s = protocol.duration_s
        self.state: CommandMessage | None = None
        self.unseen: deque[CommandMessage] = deque(maxlen=_REMEMBERED)
        self._run: LiveRun | None = None
        self._lock = threading.Lock()
        self._early: list[Callable[[LiveRun], None]] | None = []
        self.stopping = False

    @property
    def path(self) -> Path | None:
        return self._run.path if self._run else None

    def notify(self, text: str) -> None:
        self._notify(text)

    def take_control(self, run: LiveRun) -> None:
        self._run = run
        if self.stopping:
            run.stop()

    def show(self, state: CommandMessage) -> None:
        assert self._run is not None
        with self._lock:
            for order in self._early or ():
                order(self._run)
            self._early = None
        if state.seq >= 0:
            self.state = state
            self.unseen.append(state)

    def order(self, order: Callable[[LiveRun], None]) -> None:
        """Pass an order to the run. One given during preparation, such as a hold, is queued."""
        with self._lock:
            if self._early is not None:
                self._early.append(order)
            elif self._run:
                order(self._run)

    def stop(self) -> None:
        self.stopping = True
        if self._run:
            self._run.stop()

"""The console's end of a live run."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path

from bci.decoding.model import Model
from bci.loop.events import Update
from bci.loop.protocol import Protocol
from bci.server.live_run import LiveRun
from bci.server.messages import CommandMessage
from bci.server.tap import KEPT_S, Happening
from bci.workflows.watching import Implant, Piece

_REMEMBERED = 1000


class Conductor:
    """The run's thread calls the methods of `Observer` and `Watcher`. The window reads, and gives
    the orders."""

    def __init__(
        self, notify: Callable[[str], None], protocol: Protocol, model: Model | None
    ) -> None:
        self._notify = notify
        self.protocol, self.model = protocol, model
        self.duration_s = protocol.duration_s
        self.state: CommandMessage | None = None
        self.unseen: deque[CommandMessage] = deque(maxlen=_REMEMBERED)
        self.implant: Implant | None = None
        """Known once the run has started."""
        self.events: list[Happening] = []
        """The journal's events so far, without the updates. The list only ever grows."""
        self._pieces: deque[Piece] = deque()
        self._updates: deque[Update] = deque(maxlen=_REMEMBERED)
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
        if state.seq >= 0 and state != self.state:
            self.state = state
            self.unseen.append(state)

    def meet(self, implant: Implant) -> None:
        self.implant = implant

    def see(self, piece: Piece, updates: Sequence[Update]) -> None:
        assert self.implant is not None
        with self._lock:
            self._updates += updates
            if piece.samples.size:
                self._pieces.append(piece)
            # A window that is frozen must not make the signal pile up.
            oldest = piece.start - KEPT_S * self.implant.signal.rate_hz
            while self._pieces and self._pieces[0].start < oldest:
                self._pieces.popleft()

    def hear(self, events: Sequence[Happening]) -> None:
        self.events += events

    def take_signal(self) -> tuple[list[Piece], list[Update]]:
        """What has come since the last call. The `events` up to it have come before it."""
        with self._lock:
            taken = list(self._pieces), list(self._updates)
            self._pieces.clear()
            self._updates.clear()
        return taken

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

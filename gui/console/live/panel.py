"""The traces of the run that is under way, and the state of each contact."""

import time

from PySide6.QtWidgets import QWidget

from bci.workflows.watching import Implant, Piece

from ..conductor import Conductor
from ..session import Session
from ..traces.view import TraceView
from ..widgets.basic import card, label, row
from .contacts import ContactsCard
from .first_look import FirstLook
from .states import ContactStates
from .timeline import Timeline

_STALE_S = 3.0


class LiveSignal(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._conductor: Conductor | None = None
        self._timeline: Timeline | None = None
        self._heard = 0
        self.sample = 0
        """How far the traces have come."""
        self.traces, self.contacts = TraceView(), ContactsCard(session)
        self.stale = label(role="problem")
        self.stale.hide()
        self._fed_at = 0.0
        self._first_look: FirstLook | None = None
        self._faults: dict[str, str] = {}
        self.contacts.grid.right_clicked.connect(self.traces.reveal)
        self.setLayout(row((card("", self.stale, (self.traces, 1)), 1), self.contacts))

    def tick(self) -> None:
        """Called many times a second, between runs too."""
        if (conductor := self._session.conductor) is not self._conductor:
            self._conductor, self._timeline, self._heard, self.sample = conductor, None, 0, 0
            self.traces.clear("Waiting for the signal")
            self.contacts.begin(None)
            self.stale.hide()
        if conductor is None or conductor.implant is None:
            return
        if self._timeline is None:
            self._timeline = Timeline(conductor.protocol, conductor.implant.signal.rate_hz)
            self._begin(conductor.implant)
        assert self.contacts.states is not None
        self._follow(conductor, self._timeline, self.contacts.states)
        self._warn_if_stale(conductor, conductor.implant.signal.rate_hz)

    def _warn_if_stale(self, conductor: Conductor, rate_hz: float) -> None:
        """Traces that stand still while the run goes on must not pass for a quiet brain."""
        behind_s = (conductor.state.sample - self.sample) / rate_hz if conductor.state else 0.0
        stale = min(behind_s, time.monotonic() - self._fed_at) > _STALE_S
        self.stale.setVisible(stale)
        if stale:
            self.stale.setText(
                f"These traces are {behind_s:.0f} s old. The recording and the hand go on."
            )

    def _mark_faults(self, states: ContactStates) -> None:
        """The contacts that a model reads are judged by its guards, all through the run."""
        guarded = states.read if states.model else ()
        seen = {name: word for name, word in self._faults.items() if name not in guarded}
        self.traces.set_left_out(seen | states.in_brief())

    def _look_at(self, piece: Piece, states: ContactStates) -> None:
        if (look := self._first_look) is None:
            return

        def show(faults: dict[str, str]) -> None:
            if states is self.contacts.states:
                self._faults = faults
                self._mark_faults(states)

        look.add(piece)
        if look.has_enough:
            self._first_look = None
            self._session.jobs.start("", lambda _: look.faults(), show, "background")

    def _begin(self, implant: Implant) -> None:
        self._first_look, self._faults = FirstLook(implant.signal), {}
        self.contacts.begin(implant)
        assert self.contacts.states is not None
        scored = implant.model is not None
        preferred = self.contacts.states.read if scored else ()
        self.traces.begin(implant.signal, implant.layout, preferred, scored)
        self._mark_faults(self.contacts.states)
        self._fed_at = time.monotonic()

    def _follow(self, conductor: Conductor, timeline: Timeline, states: ContactStates) -> None:
        pieces, updates = conductor.take_signal()
        events = conductor.events[self._heard :]
        self._heard += len(events)
        for event in events:
            timeline.follow(event)
            states.follow(event)
        for update in updates:
            timeline.follow(update)
            self.traces.add_score(update.sample, update.score, timeline.threshold_of(update))
        for piece in pieces:
            self.traces.add_samples(*piece)
            self._look_at(piece, states)
            self.sample = piece.start + piece.samples.shape[1]
            self._fed_at = time.monotonic()
        if events:
            self.contacts.refresh()
            self._mark_faults(states)
            if states.model:
                self.traces.set_preferred(states.read)
        if events or pieces:
            self.traces.set_marks(timeline.marks(self.sample))

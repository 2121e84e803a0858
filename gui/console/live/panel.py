"""The traces of the run that is under way, and the state of each contact."""

from PySide6.QtWidgets import QWidget

from bci.workflows.watching import Implant

from ..conductor import Conductor
from ..session import Session
from ..traces.view import TraceView
from ..widgets.basic import card, row
from .contacts import ContactsCard
from .states import ContactStates
from .timeline import Timeline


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
        self.contacts.grid.right_clicked.connect(self.traces.reveal)
        self.setLayout(row((card("", (self.traces, 1)), 1), self.contacts))

    def tick(self) -> None:
        """Called many times a second, between runs too."""
        if (conductor := self._session.conductor) is not self._conductor:
            self._conductor, self._timeline, self._heard, self.sample = conductor, None, 0, 0
            self.traces.clear("Waiting for the signal")
            self.contacts.begin(None)
        if conductor is None or conductor.implant is None:
            return
        if self._timeline is None:
            self._timeline = Timeline(conductor.protocol, conductor.implant.signal.rate_hz)
            self._begin(conductor.implant)
        assert self.contacts.states is not None
        self._follow(conductor, self._timeline, self.contacts.states)

    def _begin(self, implant: Implant) -> None:
        self.contacts.begin(implant)
        assert self.contacts.states is not None
        scored = implant.model is not None
        preferred = self.contacts.states.read if scored else ()
        self.traces.begin(implant.signal, implant.layout, preferred, scored)
        self.traces.set_left_out(self.contacts.states.in_brief())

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
            self.sample = piece.start + piece.samples.shape[1]
        if events:
            self.contacts.refresh()
            self.traces.set_left_out(states.in_brief())
            if states.model:
                self.traces.set_preferred(states.read)
        if events or pieces:
            self.traces.set_marks(timeline.marks(self.sample))

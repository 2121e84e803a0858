"""The tasks of the hand that opens and closes, after Gharabaghi et al. (2014)."""

from abc import abstractmethod

from bci.decoding.adaptation import MOVE, REST
from bci.loop.protocol import READY, Protocol
from bci.loop.task import (
    CLOSE,
    HOLD,
    NO_FEEDBACK,
    NO_MOVEMENT,
    OPEN,
    UNDECIDED,
    WAITING,
    Moment,
    Order,
    Task,
    move_hand,
)


class _Hand(Task):
    def step(self, moment: Moment) -> Order:
        command, reason = self._order(moment.intent, moment.cue.phase)
        self.aperture = move_hand(self.aperture, command, self.step_s)
        return command, reason

    @abstractmethod
    def _order(self, intent: str, phase: str) -> Order: ...


class HandCued(_Hand):
    charted_over_days = True

    @classmethod
    def check(cls, protocol: Protocol) -> None:
        super().check(protocol)
        if not {MOVE, REST} <= {phase.label for phase in protocol.phases}:
            raise ValueError("needs `phases` labelled move and rest")

    def _order(self, intent: str, phase: str) -> Order:
        if phase == REST:
            return CLOSE, None
        if phase != MOVE:
            return WAITING
        return (OPEN, None) if intent == MOVE else NO_MOVEMENT


class HandFree(_Hand):
    def _order(self, intent: str, phase: str) -> Order:
        if phase == READY:
            return HOLD, "task: waiting for the start"
        if intent == MOVE:
            return OPEN, None
        return (CLOSE, None) if intent == REST else UNDECIDED


class NoFeedback(Task):
    needs_model = False

    def step(self, moment: Moment) -> Order:
        return NO_FEEDBACK

"""The tasks of single fingers, after van den Boom et al. (2021)."""

from statistics import fmean

import numpy as np

from bci.decoding.adaptation import MOVE, REST
from bci.decoding.debounce import Debounce
from bci.decoding.readout import Readout
from bci.errors import listing
from bci.loop.protocol import Protocol
from bci.loop.task import (
    CLOSE,
    NO_FEEDBACK,
    NO_MOVEMENT,
    OPEN,
    WAITING,
    Moment,
    Order,
    Task,
    toward,
)

FLEX_S = 0.6
"""A finger takes this long to flex fully."""


class FingersShown(Task):
    """The pose is each finger's flexion, from 0 (straight) to 1."""

    needs_model = False
    without_model = "fingers-shown"
    acting = CLOSE
    first_aperture = 1.0
    pose_names = ("thumb", "index", "middle", "ring", "little")
    pose_unit = "flexion"

    def step(self, moment: Moment) -> Order:
        return NO_FEEDBACK


class FingersDecoded(FingersShown):
    """While any finger is cued, the hand flexes the decoded finger, even if it is the wrong one."""

    needs_model = True

    def __init__(self, protocol: Protocol, readout: Readout | None, step_s: float) -> None:
        super().__init__(protocol, readout, step_s)
        assert readout is not None
        by_label = {each.label.casefold(): each for each in protocol.conditions}
        self._classes = [by_label[label.casefold()] for label in readout.outputs]
        self._targets = {each.label: each.target for each in self._classes}
        self._debounce = Debounce(protocol.debounce)

    @classmethod
    def check_readout(cls, protocol: Protocol, readout: Readout) -> None:
        cued = [each.label for each in protocol.conditions]
        if {each.casefold() for each in cued} != {each.casefold() for each in readout.outputs}:
            raise ValueError(f"it tells {listing(readout.outputs)}, not {listing(cued)}")

    def interrupt(self) -> None:
        super().interrupt()
        self._debounce.reset()

    def step(self, moment: Moment) -> Order:
        output = REST
        if moment.moving and moment.outputs is not None:
            output = self._classes[int(np.argmax(moment.outputs))].label
        agreed = self._debounce.step(output)
        self.choice = agreed if agreed in self._targets and moment.intent == MOVE else None
        if moment.cue.phase == REST:
            self._move_toward((0.0,) * len(self.pose_names))
            return OPEN, None
        if moment.cue.target is None:
            return WAITING
        if self.choice is None:
            return NO_MOVEMENT
        self._move_toward(self._targets[self.choice])
        return CLOSE, None

    def _move_toward(self, goals: tuple[float, ...]) -> None:
        pairs = zip(self.pose or (), goals, strict=True)
        self.pose = tuple(toward(now, goal, self.step_s / FLEX_S) for now, goal in pairs)
        self.aperture = 1 - fmean(self.pose)

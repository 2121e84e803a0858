"""How each trial of a feedback run has gone so far."""

import math
from collections.abc import Sequence

import pyqtgraph as pg

from bci.loop.protocol import Protocol
from bci.server.messages import CommandMessage

from ...patient.captions import asks_to_move
from ..style import BLUE
from ..widgets.basic import plot

_MOST_NUMBERS = 10


class TrialBars:
    def __init__(self) -> None:
        self.view = plot("", "")
        self.view.setYRange(0, 100, padding=0.06)
        self.view.getAxis("left").setTicks([[(0, "0"), (100, "100")]])
        self._bars = pg.BarGraphItem(x=[1], height=[0], width=0.6, brush=BLUE, pen=None)
        self.view.addItem(self._bars)
        self.opened: dict[int, float] = {}
        """By trial: the widest aperture under the move cue or, if there is a target, how near to it
        the trial ended. Both run from 0 to 1."""
        self.reset(None)

    def reset(self, protocol: Protocol | None) -> None:
        self._planned = protocol.trials if protocol else 10
        measure = "on target" if protocol and protocol.conditions else "opened"
        self.title = f"Each trial: % {measure}"
        self.opened = {}
        self._draw()

    def add(self, states: Sequence[CommandMessage]) -> None:
        before = dict(self.opened)
        for state in states:
            if asks_to_move(state) and state.trial:
                self.opened[state.trial] = _achieved(state, self.opened.get(state.trial, 0))
        if self.opened != before:
            self._draw()

    def _draw(self) -> None:
        shown = self.opened or {1: 0}
        self._bars.setOpts(x=list(shown), height=[100 * each for each in shown.values()])
        # Another program's cues may go on beyond the protocol's trials.
        trials = max(self._planned, *shown)
        self.view.setXRange(0.5, trials + 0.5, padding=0)
        self.view.getAxis("bottom").setTickSpacing(*[math.ceil(trials / _MOST_NUMBERS)] * 2)


def _achieved(state: CommandMessage, before: float) -> float:
    if state.pose is None or state.target is None or not any(state.target):
        return max(before, state.aperture)
    return max(1 - math.dist(state.pose, state.target) / math.hypot(*state.target), 0.0)

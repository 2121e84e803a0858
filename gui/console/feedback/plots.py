"""The score against its threshold, and the trials so far, during a feedback run."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from bci.decoding.adaptation import REST
from bci.loop.protocol import Protocol
from bci.loop.task import task_of
from bci.server.messages import CommandMessage

from ...patient.captions import asks_to_move
from ..style import BLUE, INK
from ..widgets.basic import plot

MOVE_SHADE = (230, 159, 0, 50)
_SHOWN_S = 20
_EDGE = 1000.0


class LivePlots:
    def __init__(self) -> None:
        self.score = plot("Time in the run (s)", "Score")
        self._cues = self.score.plot(pen=None, fillLevel=-_EDGE, brush=MOVE_SHADE)
        self._threshold = self.score.plot(pen=pg.mkPen(INK, style=Qt.PenStyle.DashLine))
        self._scores = self.score.plot(pen=pg.mkPen(BLUE), connect="finite")
        self.score.getAxis("bottom").setTickSpacing(2, 2)
        self.trials = plot("Trial", "Opened (%)")
        self.trials.setYRange(0, 100, padding=0.04)
        self.trials.getAxis("left").setTickSpacing(50, 50)
        self._bars = pg.BarGraphItem(x=[1], height=[0], width=0.6, brush=BLUE, pen=None)
        self.trials.addItem(self._bars)
        self._recent: deque[tuple[float, float, float, float]] = deque()
        self.opened: dict[int, float] = {}
        """By trial: the widest aperture under the move cue or, if there is a target, how near to it
        the trial ended. Both run from 0 to 1."""
        self.reset(None)

    def reset(self, protocol: Protocol | None) -> None:
        self._protocol = protocol
        trials, has_targets = (protocol.trials, protocol.conditions) if protocol else (10, None)
        self.trials.getAxis("left").setLabel("On target (%)" if has_targets else "Opened (%)")
        self._recent.clear()
        self.opened = {}
        for curve in (self._cues, self._threshold, self._scores):
            curve.setData([], [])
        self.score.setRange(xRange=(0, _SHOWN_S), yRange=(-2, 2), padding=0)
        self._bars.setOpts(x=[1], height=[0])
        self.trials.setXRange(0.5, trials + 0.5, padding=0)
        self.trials.getAxis("bottom").setTickSpacing(1, 1)

    def add(self, states: Sequence[CommandMessage]) -> None:
        before = dict(self.opened)
        for state in states:
            score, moving = np.nan if state.score is None else state.score, asks_to_move(state)
            shade = _EDGE if moving and not self._reached_by_resting(state.phase) else -_EDGE
            self._recent.append((state.time_s, score, state.threshold, shade))
            if moving and state.trial:
                self.opened[state.trial] = _achieved(state, self.opened.get(state.trial, 0))
        end_s = max(states[-1].time_s, _SHOWN_S)
        while self._recent[0][0] < end_s - _SHOWN_S or len(self._recent) > 50 * _SHOWN_S:
            self._recent.popleft()
        time_s, scores, thresholds, cues = np.array(self._recent).T
        self._cues.setData(time_s, cues)
        self._threshold.setData(time_s, thresholds)
        self._scores.setData(time_s, scores, connect="finite")
        reach = np.ceil(np.nanmax(np.abs([2, *scores, *thresholds])))
        self.score.setRange(xRange=(end_s - _SHOWN_S, end_s), yRange=(-reach, reach), padding=0)
        if self.opened != before:
            heights = [100 * each for each in self.opened.values()]
            self._bars.setOpts(x=list(self.opened), height=heights)

    def _reached_by_resting(self, phase: str) -> bool:
        protocol = self._protocol
        return protocol is not None and task_of(protocol).role(protocol, phase) == REST


def _achieved(state: CommandMessage, before: float) -> float:
    if state.pose is None or state.target is None or not any(state.target):
        return max(before, state.aperture)
    return max(1 - math.dist(state.pose, state.target) / math.hypot(*state.target), 0.0)

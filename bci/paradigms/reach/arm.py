"""How the simulated patient reaches: towards a goal, correcting by what they feel or see."""

import math
from collections import deque

import numpy as np

from bci.arrays import Floats
from bci.simulator.behaviour import QUICKEST_REACTION_S, reaction_s

USUAL_M_PER_S = 0.6
LEAD_S = 0.15
"""The cortex is this far ahead of the hand."""
_TICK_S = 0.01
_GAIN_PER_S = 3.0
_SMOOTHING_S = 0.05
_AIM_M = 0.015
_NEAR_ENOUGH_M = 0.02
_SIGHT_S = QUICKEST_REACTION_S
_UNSEEN_S = 0.45
"""Movement intended within this time is too recent for the patient to expect it on the screen."""


class Arm:
    """An arm whose desired velocity is gain·(goal − believed position), up to its usual speed."""

    def __init__(self, rate_hz: float, random: np.random.Generator, by_sight: bool) -> None:
        self._rate_hz, self._random, self._by_sight = rate_hz, random, by_sight
        self._goals: deque[tuple[float, Floats | None, float]] = deque()
        self._sights: deque[tuple[float, Floats]] = deque()
        self._goal_m: Floats | None = None
        self._top_speed = USUAL_M_PER_S
        self._seen_m, self._wish, self._velocity = np.zeros((3, 3))
        # The intended position at each recent tick, as far back as any delay needs.
        self._path_m = deque([np.zeros(3)] * round(_UNSEEN_S / _TICK_S), round(_UNSEEN_S / _TICK_S))
        self._ticks: list[Floats] = [np.zeros(6)]
        self._first_tick = 0

    def aim(self, sample: int, goal_m: tuple[float, ...] | None) -> None:
        """Set the goal, which takes effect after a reaction time. None means to keep still."""
        at_s = sample / self._rate_hz + reaction_s(self._random)
        goal = None if goal_m is None else self._random.normal(goal_m, _AIM_M)
        self._goals.append((at_s, goal, USUAL_M_PER_S * self._random.lognormal(0, 0.15)))

    def see(self, sample: int, cursor_m: tuple[float, ...]) -> None:
        if self._by_sight:
            self._sights.append((sample / self._rate_hz + _SIGHT_S, np.array(cursor_m)))

    def take(self, start: int, count: int) -> tuple[Floats, Floats]:
        """The intended velocity in m/s and the hand's position in m, each (3, samples)."""
        wanted = (start + np.arange(count)) / self._rate_hz / _TICK_S
        while (tick := self._first_tick + len(self._ticks)) <= math.ceil(wanted[-1]):
            self._ticks.append(self._tick(tick * _TICK_S))
        known = self._first_tick + np.arange(len(self._ticks))
        rows = np.array([np.interp(wanted, known, row) for row in np.transpose(self._ticks)])
        self._first_tick, self._ticks = tick - len(self._ticks[-2:]), self._ticks[-2:]
        return rows[:3], rows[3:]

    def _tick(self, now_s: float) -> Floats:
        while self._goals and self._goals[0][0] <= now_s:
            _, self._goal_m, self._top_speed = self._goals.popleft()
        while self._sights and self._sights[0][0] <= now_s:
            self._seen_m = self._sights.popleft()[1]
        believed_m = self._path_m[-1]
        if self._by_sight:
            believed_m = self._seen_m + self._path_m[-1] - self._path_m[0]
        wish = np.zeros(3)
        if self._goal_m is not None:
            away_m = float(np.linalg.norm(self._goal_m - believed_m))
            if away_m > _NEAR_ENOUGH_M:
                wish = (self._goal_m - believed_m) * min(_GAIN_PER_S, self._top_speed / away_m)
        share = -math.expm1(-_TICK_S / _SMOOTHING_S)
        self._wish = self._wish + share * (wish - self._wish)
        self._velocity = self._velocity + share * (self._wish - self._velocity)
        self._path_m.append(self._path_m[-1] + self._velocity * _TICK_S)
        hand_m = np.zeros(3) if self._by_sight else self._path_m[-1 - round(LEAD_S / _TICK_S)]
        return np.concatenate([self._velocity, hand_m])

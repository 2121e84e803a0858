"""What the simulated patient does: follows cues, or moves when they please."""

import math
from collections import deque

import numpy as np
from scipy import signal

from bci.arrays import Floats
from bci.decoding.adaptation import MOVE, REST
from bci.loop.protocol import FREE
from bci.recording.recording import Marker

QUICKEST_REACTION_S = 0.15
"""The shortest reaction time. A cue may reach the simulator this late and change nothing."""
_TYPICAL_EXTRA_REACTION_S = 0.15
_MOVEMENTS = (MOVE, "fingers", "wrist")
_RISE_S = 0.08
_VIGOUR_SPREAD = 0.2
_OWN_PACE_S = {MOVE: (2.0, 6.0), REST: (3.0, 8.0)}


def reaction_s(random: np.random.Generator) -> float:
    return QUICKEST_REACTION_S + _TYPICAL_EXTRA_REACTION_S * random.lognormal(0, 0.4)


class Behaviour:
    def __init__(
        self,
        rate_hz: float,
        random: np.random.Generator,
        *,
        rise_s: float = _RISE_S,
        delay_s: float = 0.0,
        spread: float = _VIGOUR_SPREAD,
    ) -> None:
        """`delay_s` adds to the reaction time. Each effort's strength varies by a log-normal factor
        with σ = `spread`."""
        self._delay_s, self._spread = delay_s, spread
        self._rate_hz = rate_hz
        self._random = random
        self._changes: deque[tuple[int, float]] = deque()
        self._target = 0.0
        self._decay = math.exp(-1 / (rise_s * rate_hz))
        self._state = np.zeros(1)
        self._own_next: tuple[int, str] | None = None

    def follow(self, phase: str, sample: int) -> None:
        self._own_next = (sample, REST) if phase == FREE else None
        self.intend(sample, phase in _MOVEMENTS)

    def effort(self, start: int, count: int) -> tuple[Floats, list[Marker]]:
        """The effort at each of the next samples (0 at rest, about 1 in movement), and the
        movements and rests that the patient began unasked."""
        markers = []
        while self._own_next and self._own_next[0] < start + count:
            sample, label = self._own_next
            stop = sample + round(self._random.uniform(*_OWN_PACE_S[label]) * self._rate_hz)
            markers.append(Marker(label, sample, stop))
            self.intend(sample, label == MOVE)
            self._own_next = stop, REST if label == MOVE else MOVE
        target = np.full(count, self._target)
        while self._changes and self._changes[0][0] < start + count:
            sample, self._target = self._changes.popleft()
            target[max(sample - start, 0) :] = self._target
        effort, self._state = signal.lfilter(
            [1 - self._decay], [1, -self._decay], target, zi=self._state
        )
        return effort, markers

    def intend(self, sample: int, level: float) -> None:
        """Go to this level of effort, once there has been time to react."""
        at = sample + round((reaction_s(self._random) + self._delay_s) * self._rate_hz)
        self._changes.append((at, level * self._random.lognormal(0, self._spread)))

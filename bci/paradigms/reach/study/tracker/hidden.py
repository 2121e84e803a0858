"""Finding where a tracker wrote a constant, such as (0, 0, 0) or 9999, for a hidden marker.

A hand may really be at such a place, so the value alone does not tell. But a hand gets there and
leaves at its own speed, whereas a hidden marker jumps.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bci.arrays import Flags, Floats, Indices

# Distances are in usual reaches, since the unit is not known yet.
_FAR = 20.0
_AT_PLACE = 0.01
_LEAST_JUMP = 0.02
_SURE_JUMP = 0.3
_HAND_PER_S = 3.0
_OVERSHOOT = 0.2
"""A resampling filter rings by up to this share of a jump."""
_ABRUPT = 3.0
"""How many times the hand's own step, or the tracker's noise, a jump must be."""
_RAMP_S = 0.04
"""A device that resamples puts samples in between, for about this long."""
_RINGING_S = 0.01
_BESIDE_S = 0.15
_NOWHERE, _ORIGIN = -1, 0


class _Edge(NamedTuple):
    jump: float
    """How far the position is from the run, just outside it: 0 if it moves as a hand does, and NaN
    if it is not known."""
    ramp: int
    """How many samples outside the run are still on their way."""


def without_hidden(position: Floats, start: Floats, reach: float, rate_hz: float) -> Floats:
    """`position` (3, samples), with NaN where the marker was hidden.

    `start` (3,) is where the reaches usually begin, and `reach` their usual length.
    """
    position = position.copy()
    lag = max(round(_RAMP_S * rate_hz), 1)
    wander = np.linalg.norm(position[:, lag::lag] - position[:, :-lag:lag], axis=0)
    noise = float(np.median(wander[np.isfinite(wander)])) if np.isfinite(wander).any() else 0.0
    track = _Track(position, reach, _LEAST_JUMP * reach + _ABRUPT * noise, rate_hz)
    far = np.linalg.norm(position - start[:, None], axis=0) > _FAR * reach
    for (first, stop), before, after in track.edges_of(_runs(far)):
        position[:, first - before.ramp : stop + after.ramp] = np.nan
    if not np.isfinite(position).any():
        return position

    places = _places(position, start, reach)
    runs = {place: _runs(places == place) for place in np.unique(places[places != _NOWHERE])}

    def is_visited(place: int) -> bool:
        return any(0 in (a.jump, b.jump) for _, a, b in track.edges_of(runs[place]))

    # A hand at rest between two dropouts has a jump on either side too. So the likeliest constants
    # go first, after which those sides are no longer known.
    for place in sorted(runs, key=lambda place: (is_visited(place), place != _ORIGIN)):
        for (first, stop), before, after in track.edges_of(runs[place]):
            track.hide(first, stop, before, after)
    return position


def _places(position: Floats, start: Floats, reach: float) -> Indices:
    """Number the places at which each axis is at 0, its lowest or its highest value.

    Any constant outside the hand's range is such a place, also once a file's range has clipped it.
    """
    places, anywhere = np.zeros(position.shape[1], dtype=np.intp), np.ones(position.shape[1], bool)
    for x, usual in zip(position, start, strict=True):
        levels = 0.0, np.nanmin(x), np.nanmax(x)
        near = [
            np.abs(x - level) <= max(_AT_PLACE * reach, _OVERSHOOT * abs(level - usual))
            for level in levels
        ]
        places = len(levels) * places + np.argmax(near, axis=0)
        anywhere &= np.any(near, axis=0)
    return np.where(anywhere, places, _NOWHERE)


def _runs(flags: Flags) -> Indices:
    """(runs, 2): where each stretch of flags starts and stops."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


@dataclass(frozen=True)
class _Track:
    position: Floats
    reach: float
    least_jump: float
    rate_hz: float

    def samples(self, seconds: float) -> int:
        return max(round(seconds * self.rate_hz), 1)

    def edges_of(self, runs: Indices) -> list[tuple[tuple[int, int], _Edge, _Edge]]:
        length = self.samples(_RAMP_S) + self.samples(_BESIDE_S)
        return [
            (
                (first, stop),
                self._edge(self.position[:, max(first - length, 0) : first + 1][:, ::-1]),
                self._edge(self.position[:, stop - 1 : stop + length]),
            )
            for first, stop in runs.tolist()
        ]

    def _edge(self, outward: Floats) -> _Edge:
        """`outward` (3, samples) is the run's outermost sample, and those beyond it in turn."""
        ramp = self.samples(_RAMP_S)
        distances = np.linalg.norm(outward[:, 1 : ramp + 1] - outward[:, :1], axis=0)
        if not len(distances) or np.isnan(distances[0]):
            return _Edge(np.nan, 0)
        if (jump := float(np.nanmax(distances))) <= self.least_jump:
            return _Edge(0.0, 0)
        steps = np.nan_to_num(np.linalg.norm(np.diff(outward), axis=0))
        steepest, own = steps[:ramp].max(), steps[ramp:]
        if jump < _SURE_JUMP * self.reach and steepest <= _ABRUPT * own.max(initial=0):
            return _Edge(0.0, 0)
        usual = np.median(own[own > 0]) if own.any() else 0.0
        by_hand = max(_ABRUPT * usual, _HAND_PER_S * self.reach / self.rate_hz)
        fast = np.flatnonzero(steps > min(by_hand, steepest / (_ABRUPT + 1)))
        pauses = np.diff(fast, append=np.inf) > self.samples(_RINGING_S) + 1
        return _Edge(jump, int(fast[pauses][0]))

    def hide(self, first: int, stop: int, before: _Edge, after: _Edge) -> None:
        span = [first - before.ramp, stop + after.ramp]
        # With one smooth side the hand was really there for some of the run, as after a reset.
        if after.jump == 0 and before.jump >= _SURE_JUMP * self.reach:
            span[1] = min(first + self.samples(_BESIDE_S), stop)
        elif before.jump == 0 and after.jump >= _SURE_JUMP * self.reach:
            span[0] = max(stop - self.samples(_BESIDE_S), first)
        elif 0 in (before.jump, after.jump) or np.isnan([before.jump, after.jump]).all():
            return
        self.position[:, slice(*span)] = np.nan

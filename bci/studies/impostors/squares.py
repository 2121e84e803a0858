"""A square wave that follows the cues, though its edges may miss them by a second.

Notes are typed late, screens lag and clocks drift, so it is known by its shape and not by its
timing. An evoked potential comes back, a motor potential is slow, and a pop keeps to no cue.
"""

import numpy as np
from scipy import ndimage

from bci.arrays import Floats
from bci.studies.impostors.edges import AT_CUE_S, MOST, levels_and_steps
from bci.studies.impostors.epochs import Epochs

_EDGE_S, _AROUND_S = 0.05, 0.15
_STANDS_OUT = 3.5
_STEEPNESS, _ALIGNED_STEEPNESS = 0.5, 0.6
"""A step over the range around it. Trials that are aligned on their steps look steeper."""
_ONE_WAY = 1.6
"""A step over the largest step the other way."""


def is_square(epochs: Epochs, row: int) -> bool:
    """Whether it steps one way near each movement's cue, and as far back near its end."""
    rate_hz = epochs.outline_hz
    edges = [
        levels_and_steps(x[row].astype(np.float64), round(_EDGE_S * rate_hz))
        for x in (epochs.onset_outlines, epochs.offset_outlines)
    ]
    for heights in (_in_the_median, _in_each_trial):
        up, down = (heights(level, steps, rate_hz) for level, steps in edges)
        if np.any(np.abs(up + down) < 0.5 * np.maximum(np.abs(up), np.abs(down))):
            return True
    return False


def _in_the_median(level: Floats, steps: Floats, rate_hz: float) -> Floats:
    """(times,): the height of an edge that is faint, but keeps its distance from the cue; or 0.

    `level` and `steps` are (trials, samples), with the cue in the middle.
    """
    reach = round(_AROUND_S * rate_hz)
    usual, shape = np.median(steps, axis=0), np.median(level, axis=0)
    around = ndimage.morphological_gradient(shape, 2 * reach + 1)
    least = np.maximum(_STANDS_OUT * _scatter(steps - usual), _STEEPNESS * around)
    back = np.where(usual > 0, -usual.min(), usual.max())
    # At the very cue, even a wave that strong AC coupling brings back at once is no response.
    time_s = (np.arange(len(usual)) - len(usual) / 2) / rate_hz
    back[(time_s >= AT_CUE_S[0]) & (time_s < AT_CUE_S[1])] = 0
    return np.where(np.abs(usual) > np.maximum(least, _ONE_WAY * back), usual, 0.0)[reach:-reach]


def _in_each_trial(level: Floats, steps: Floats, rate_hz: float) -> Floats:
    """(1,): the height of an edge that most trials have, each at its own time; or 0."""
    reach = round(_AROUND_S * rate_hz)
    # A drift is the same step at all times.
    steps = steps - np.median(steps, axis=1, keepdims=True)
    least = _STANDS_OUT * _scatter(steps)
    for sign in (1, -1):
        own = sign * steps
        at = reach + np.argmax(own[:, reach:-reach], axis=1)
        heights = own[np.arange(len(own)), at]
        found = np.flatnonzero(heights > np.maximum(least, -_ONE_WAY * own.min(axis=1)))
        if len(found) < MOST * len(own):
            continue
        aligned = level[found[:, None], at[found, None] + np.arange(-reach, reach + 1)]
        shape = np.median(aligned - aligned.mean(axis=1, keepdims=True), axis=0)
        if (height := np.median(heights[found])) > _ALIGNED_STEEPNESS * np.ptp(shape):
            return np.array([sign * height])
    return np.zeros(1)


def _scatter(x: Floats) -> float:
    """1.4826·median|x|, which is the deviation of centred noise whatever edges it has."""
    return 1.4826 * float(np.median(np.abs(x)))

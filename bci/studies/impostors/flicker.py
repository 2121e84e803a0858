"""A dead contact's last bit, whose few steps stand out from no noise, and would pass for pulses."""

import math

import numpy as np

from bci.arrays import Flags
from bci.studies.impostors.epochs import Epochs

_MOST_LEVELS = 3
_DEVIATIONS = 3.0


def only_flickers(epochs: Epochs, row: int) -> bool:
    """Whether a channel keeps one value, and leaves it by a single step, whatever the cues."""
    resting = epochs.resting[row]
    cued = [x[row] for x in (epochs.moving, epochs.onsets, epochs.offsets)]
    values = np.concatenate([x.ravel() for x in (resting, *cued)])
    if len(np.unique(values)) > _MOST_LEVELS:
        return False
    usual = float(np.median(values))
    return all(_as_often(x != usual, resting != usual) for x in cued)


def _as_often(one: Flags, other: Flags) -> bool:
    """Whether chance explains how the n true samples of both are shared.

    If `one` has the share p of all samples, it has n·p of them, with variance n·p·(1 − p).
    """
    count, share = int(one.sum() + other.sum()), one.size / (one.size + other.size)
    surplus = int(one.sum()) - count * share
    return abs(surplus) <= _DEVIATIONS * math.sqrt(count * share * (1 - share))

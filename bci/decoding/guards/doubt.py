"""Gamma that rises unexplained on many contacts may be rising on the hand area too."""

import math

import numpy as np

from bci.arrays import Flags, Floats
from bci.dsp.jit import kernel

_LARGEST_RISE = 2.0
_FAILING = 2
"""This many of the highest rises do not count: those are contacts, not a disturbance."""
_HIGHEST = 5
_HIGHEST_SHARE = 0.6
_FAMILIAR_AFTER_S = 8.0
_FIRST_WEIGHT_S = 0.3
"""At the start of a run, the screening counts as this much of what is familiar."""
_OLD_SHARE = 0.3
"""A scatter that has been there for long is a new day, and counts for only this share."""
_MOST_OLD = 0.08
"""Any more would put the threshold beyond a usual movement for the whole day."""
_FADES_S = 0.2


class Doubt:
    """`value` is the scatter beyond the patient's usual, √(scatter² − limit²), in ln(power)."""

    def __init__(self, contacts: int, limit: float) -> None:
        self._limit, self._weighed_s = limit, _FIRST_WEIGHT_S
        self._familiar = np.zeros(contacts)
        self.value = self._new = 0.0

    def weigh(self, rises: Floats, usable: Flags, elapsed_s: float) -> None:
        """`rises` is `Misfit.rises`."""
        self._weighed_s += elapsed_s
        share = elapsed_s / min(self._weighed_s, _FAMILIAR_AFTER_S)
        old, new = (
            math.sqrt(max(scatter**2 - self._limit**2, 0.0))
            for scatter in _follow(rises, usable, self._familiar, share)
        )
        self._new = max(min(old, new), self._new * math.exp(-elapsed_s / _FADES_S))
        self.value = max(self._new, min(_OLD_SHARE * old, _MOST_OLD))

    @property
    def new_share(self) -> float:
        return self._new / self.value if self.value else 0.0


def usual_scatter(rises: Floats, usable: Flags) -> float:
    """The scatter of one window, against the screening."""
    return _follow(rises, usable, np.zeros(len(rises)), 0.0)[0]


@kernel
def _follow(rises: Floats, usable: Flags, familiar: Floats, share: float) -> tuple[float, float]:
    """The scatter of gamma's rises, and that of their distances from `familiar`, which follows."""
    old, new, count = np.empty(len(rises)), np.empty(len(rises)), 0
    for c in range(len(rises)):
        if usable[c]:
            old[count] = min(max(rises[c, 1], -_LARGEST_RISE), _LARGEST_RISE)
            new[count] = old[count] - familiar[c]
            familiar[c] += share * new[count]
            count += 1
    return _scatter(old, count), _scatter(new, count)


@kernel
def _scatter(values: Floats, count: int) -> float:
    """The root mean square of the first `count` values or, if larger, 0.6 of the highest few.

    The second finds a disturbance that covers only a corner of a large grid.
    """
    for rank in range(min(_FAILING + _HIGHEST, count)):
        for other in range(rank + 1, count):
            if values[other] > values[rank]:
                values[rank], values[other] = values[other], values[rank]
    squares = highest = 0.0
    for rank in range(_FAILING, count):
        squares += values[rank] ** 2 / (count - _FAILING)
        highest += values[rank] / _HIGHEST if rank < _FAILING + _HIGHEST else 0.0
    return max(math.sqrt(squares), _HIGHEST_SHARE * highest)

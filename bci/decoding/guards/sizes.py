"""Judging each contact by its size alone, before it is referenced."""

import numpy as np

from bci.arrays import Flags, Floats
from bci.decoding.guards.settings import Sizes
from bci.dsp.jit import kernel
from bci.dsp.selection import lower_median, ranked
from bci.dsp.transients import extents

_LARGE = 5.0
_EVEN = 0.25
"""An artefact of the cable reaches all contacts about alike, whereas even a wide spike fades."""
_FAINT = 0.08
_NEWEST_SHARE = 0.6


class SizeJudge:
    def __init__(self, sizes: Sizes) -> None:
        self._usual_uv = np.array([sizes.range_uv, sizes.step_uv])

    def judge(self, extents_uv: Floats) -> tuple[Flags, Flags]:
        """The contacts that are far too large, and those that are as good as dead."""
        return _judge(extents_uv, self._usual_uv)

    def swell(self, window: Floats) -> Floats:
        """(contacts,): the range of the newest part of `window`, as a multiple of the usual.

        It allows for a change of gain on all contacts.
        """
        return _swell(window, self._usual_uv)


@kernel
def _judge(extents_uv: Floats, usual_uv: Floats) -> tuple[Flags, Flags]:
    contacts = extents_uv.shape[1]
    large, faint = np.empty(contacts, np.bool_), np.empty(contacts, np.bool_)
    ratios = np.empty((4, contacts))
    for c in range(contacts):
        ratios[0, c] = ratios[2, c] = extents_uv[0, c] / usual_uv[0, c]
        ratios[1, c] = ratios[3, c] = max(ratios[0, c], extents_uv[1, c] / usual_uv[1, c])
    least = _FAINT * min(lower_median(ratios[2], contacts), 1.0)
    most = max(_LARGE, _EVEN * ranked(ratios[3], contacts, int(0.9 * (contacts - 1))))
    for c in range(contacts):
        faint[c], large[c] = ratios[0, c] < least, ratios[1, c] > most
    return large, faint


@kernel
def _swell(window: Floats, usual_uv: Floats) -> Floats:
    contacts, length = window.shape
    ranges_uv = extents(window, length - int(_NEWEST_SHARE * length))
    swell, values = np.empty(contacts), np.empty(contacts)
    for c in range(contacts):
        swell[c] = values[c] = ranges_uv[0, c] / usual_uv[0, c]
    gain = max(ranked(values, contacts, contacts // 4), 1.0)
    for c in range(contacts):
        swell[c] /= gain
    return swell

"""Following a change of gain, on all contacts or on those of one headbox."""

import numpy as np

from bci.arrays import Flags, Floats
from bci.decoding.guards.watch import View
from bci.dsp.jit import kernel

_SMOOTHING_S = 1.0
_CLEAR, _STILL_CLEAR = 0.42, 0.25
"""A change of ln(power) that a contact does not make by itself in all bands at once."""
_FLAT = 0.35
_MANY, _STILL_MANY = 0.2, 0.1
_STEADY_S = 0.8
_MOST = 3.2
_MOST_EFFORT = 2.5
_LEAST_CONTRAST = 0.3
_LOW_MARGIN = 1.3
"""The low bands are the less sure, so they only bound what the gamma bands show."""


class Gains:
    """A gain moves all of a contact's bands alike, whereas movement and muscle tilt the spectrum.

    On each contact, change ≈ gain + effort·response in the low bands and in gamma, which gives both
    unknowns. The gains count only while many contacts show one clearly.
    """

    def __init__(self, rest: Floats, gamma: Flags) -> None:
        """`rest` is (contacts, bands), in ln(power)."""
        self._groups = np.array([each / max(each.sum(), 1) for each in (~gamma, gamma)])
        self._rest = self._groups @ rest.T
        self._response = np.zeros_like(self._rest)
        self._can_tell = bool(gamma.any() and not gamma.all())
        self._changes = np.zeros_like(self._rest)
        self._followed_s = self._clear_s = 0.0
        self.values: Floats | None = None
        """(contacts,), in ln(power). None while the gains are as they were at screening."""

    def expect(self, response: Floats) -> None:
        """`response` is like `rest`."""
        self._response = self._groups @ response.T

    def follow(self, power: Floats, measured: Flags, elapsed_s: float) -> None:
        """`power` is one window's table, in which only the `measured` contacts count."""
        if not self._can_tell:
            return
        self._followed_s += elapsed_s
        share = elapsed_s / max(min(self._followed_s, _SMOOTHING_S), 1e-9)
        least, many = (_CLEAR, _MANY) if self.values is None else (_STILL_CLEAR, _STILL_MANY)
        gains, clear = _follow(
            power, measured, self._groups, self._rest, self._response, self._changes, share, least
        )
        enough = max(many * len(gains), min(len(gains), 2))
        self._clear_s = self._clear_s + elapsed_s if clear >= enough else 0.0
        self.values = gains if self._clear_s >= _STEADY_S else None

    def undo(self, view: View) -> View:
        """The window's measures as they would be with the gains of the screening."""
        if self.values is None:
            return view
        # `swell` has allowed already for the rise that most contacts share.
        own = self.values - max(float(np.quantile(self.values, 0.25)), 0.0)
        return view._replace(
            swell=view.swell / np.exp(np.maximum(own, 0.0) / 2),
            loudness=view.loudness / np.exp(self.values),
        )


@kernel
def _follow(
    power: Floats,
    measured: Flags,
    groups: Floats,
    rest: Floats,
    response: Floats,
    changes: Floats,
    share: float,
    least: float,
) -> tuple[Floats, int]:
    """Move `changes` (2, contacts) on. Returns the gains, and how many of them are clear."""
    gains, clear = np.zeros(len(power)), 0
    for c in range(len(power)):
        for group in range(2 * measured[c]):
            level = 0.0
            for b in range(power.shape[1]):
                level += groups[group, b] * power[c, b]
            changes[group, c] += share * (level - rest[group, c] - changes[group, c])
        contrast, effort = response[1, c] - response[0, c], 0.0
        if contrast > _LEAST_CONTRAST:
            effort = min(max((changes[1, c] - changes[0, c]) / contrast, 0.0), _MOST_EFFORT)
        low, high = changes[0, c] - effort * response[0, c], changes[1, c] - effort * response[1, c]
        bound = min(max(_LOW_MARGIN * low, -_MOST), _MOST)
        gains[c] = min(max(high, min(bound, 0.0)), max(bound, 0.0))
        clear += abs(gains[c]) > least and abs(high - low) < _FLAT * abs(high)
    return gains, clear

"""Asking for more evidence while something else could pass for a movement.

Caution holds nothing. Most of it applies only to beginning a movement, so that a spike neither
opens a resting hand nor closes an open one.
"""

import numpy as np

from bci.arrays import Flags, Floats
from bci.decoding.guards.examiner import Examination
from bci.decoding.guards.rhythm import Rhythm

_WARY = 0.3
_WARY_UPDATES = 12
_NEAR_SHARE, _WIDE = 0.02, 6
"""A rhythm matters once it has touched this share of the model, or this many contacts."""
_PEAK_RISE = 0.8
_PEAK_DISSENT = 2.5
_AFTER_SPIKE = 0.4
_USUAL_SWELL, _MOST_SWELL, _SWELL_COST = 1.1, 1.6, 1.6
_SWELL_FADES = 0.93
_UNEASY_TRUST = 0.7
_USUAL_LOW_RISE, _LOW_RISE_COST = 0.4, 0.6
_UNEASY_UPDATES = 25
_UNEASY_CUT, _UNEASY_LOW_RISE = 0.15, 0.8
_EFFORT_TO_BEGIN, _EFFORT_TO_GO_ON = 0.5, 0.3
_AFTER_CUT, _CUT_UPDATES = 0.55, 4
_LEAST_EFFORT, _DIP_SHARE = 0.2, 0.01


class Caution:
    def __init__(self, gamma: Flags) -> None:
        self._gamma = gamma
        self._wary_updates = self._uneasy_updates = self._cut_updates = 0
        self._swell = self._dip = 0.0
        self._rhythm_near = False

    def lean_on(self, importance: Floats, by_gamma: bool) -> None:
        """The hand area is given by `importance` (contacts,), each contact's share in the model.

        A model that rests on mu and beta is not `by_gamma`, and needs little caution: disturbances
        add power, whereas its movements take power away.
        """
        self._importance, self._by_gamma = importance, by_gamma

    def weigh(self, found: Examination, rhythm: Rhythm) -> tuple[float, float]:
        """The trust for beginning a movement, and for going on with one; each from 0 to 1."""
        view, misfit = found.view, found.misfit
        to_begin = _AFTER_SPIKE if view.after_spike else 1.0
        if not self._by_gamma:
            return to_begin, 1.0
        weights = self._importance * ~found.lost
        peaked = not rhythm.is_device and self._peaked(found)
        self._wary_updates = _WARY_UPDATES if peaked else max(self._wary_updates - 1, 0)
        near = self._importance @ rhythm.contacts > _NEAR_SHARE or rhythm.contacts.sum() >= _WIDE
        self._rhythm_near = bool(near) or (self._rhythm_near and rhythm.lasted_s > 0)
        if self._wary_updates or (rhythm.lasting and self._rhythm_near):
            to_begin = _WARY
        # A blunt spike shows only as a large slow wave, but may bring fast activity with it.
        self._swell = max(min(float(weights @ view.swell), _MOST_SWELL), self._swell * _SWELL_FADES)
        to_begin = min(to_begin, 1 / (1 + _SWELL_COST * max(self._swell - _USUAL_SWELL, 0.0)))
        low_rise = float(weights @ misfit.rises[:, 0])
        surplus = min(max(low_rise - _USUAL_LOW_RISE, 0.0), 1.0)
        to_begin = min(to_begin, 1 / (1 + _LOW_RISE_COST * surplus))

        # Fast activity may go on around a spike for longer than can be cut.
        cut = weights @ (1 - view.kept) > _UNEASY_CUT
        self._cut_updates = _CUT_UPDATES if cut else max(self._cut_updates - 1, 0)
        if self._cut_updates:
            to_begin = min(to_begin, _AFTER_CUT)

        # A small model is easily fooled, so in troubled times all contacts and bands must agree.
        uneasy = cut or to_begin < _UNEASY_TRUST or low_rise > _UNEASY_LOW_RISE
        self._uneasy_updates = _UNEASY_UPDATES if uneasy else max(self._uneasy_updates - 1, 0)
        # On a day when the hand area is weaker, effort counts from below zero.
        self._dip += _DIP_SHARE * (min(misfit.effort, 0.0) - self._dip)
        if not self._uneasy_updates:
            return min(
                to_begin, _AFTER_CUT if misfit.effort - self._dip < _LEAST_EFFORT else 1
            ), 1.0
        return (
            min(to_begin, _WARY if misfit.effort < _EFFORT_TO_BEGIN else 1.0),
            _WARY if misfit.effort < _EFFORT_TO_GO_ON else 1.0,
        )

    def _peaked(self, found: Examination) -> bool:
        """Whether one gamma band stands out on the hand area alone, as it does when a seizure
        begins there. Its skirts raise the other bands."""
        misfit = found.misfit
        if not np.count_nonzero(misfit.bad_cells) and misfit.dissent[1] < _PEAK_DISSENT:
            return False
        weights = self._importance * found.in_use
        rises = weights @ misfit.residual
        rises = (rises - np.median(rises[self._gamma])) * self._gamma
        band = rises.argmax()
        if rises[band] < _PEAK_RISE:
            return False
        elsewhere = abs(misfit.shared[band]) + np.median(np.abs(misfit.residual[:, band]))
        return bool(elsewhere < rises[band] / 2)

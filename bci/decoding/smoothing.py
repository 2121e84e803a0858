"""Steadying the score of a weak model. The constants are part of what the loop decides."""

import math

from bci.decoding.adaptation import Calibration

_SMOOTHED_SHARE = 0.6
"""The rest of the score is the newest window's, so that a clear change still shows at once."""
_PULL = 0.5
_FULL_PULL_DEVIATIONS = 1.3
"""A threshold that lies further from rest is moved by no more deviations than this one is."""
_REST, _NEUTRAL, _MOVEMENT = -1.0, -0.2, 1.0
_LOWEST = -2.0


class Smoother:
    """score′ = 0.4·score + 0.6·smooth − pull·(max(recent, −1) + 0.2), in margins.

    `smooth` and `recent` are the score after first-order low-pass filters with the time constants
    `smoothing_s` and `recentring_s`. The last term re-centres the threshold on the recent signal,
    which takes off a part of any drift. It cannot follow a resting patient downwards, since
    `recent` stops at the level of rest; what it takes off the threshold there is about what
    smoothing takes off the noise.
    """

    def __init__(
        self,
        smoothing_s: float,
        recentring_s: float | None,
        levels: Calibration,
        step_s: float,
        before: "Smoother | None" = None,
    ) -> None:
        """It goes on from where the one `before` has stopped."""
        self._smooth_share = -math.expm1(-step_s / smoothing_s)
        self._recent_share = self._pull = 0.0
        if recentring_s is not None:
            self._recent_share = -math.expm1(-step_s / recentring_s)
            self._pull = _PULL * min(_FULL_PULL_DEVIATIONS / levels.margin_in_deviations, 1.0)
        self._smooth: float = before._smooth if before else _REST
        self._recent: float = before._recent if before else _REST

    def forget(self) -> None:
        """Go on as after a long rest."""
        self._smooth = self._recent = _REST

    def step(self, score: float, trust: float) -> float:
        """The less the guards `trust` the window, from 0 to 1, the less the threshold may fall."""
        self._smooth += self._smooth_share * (score - self._smooth)
        self._recent += self._recent_share * (min(max(score, _LOWEST), _MOVEMENT) - self._recent)
        shift = self._pull * (max(self._recent, _REST) - _NEUTRAL)
        return score + _SMOOTHED_SHARE * (self._smooth - score) - max(shift, shift * trust)

"""Steady muscle tone may by chance be stronger on the hand area than on most contacts."""

import numpy as np

from bci.arrays import Flags, Floats
from bci.decoding.guards.misfit import Expectation, Misfit

_NOISY = 0.2
"""The shared rise of the highest band from which there is noise to allow for."""
_RIDGE = np.diag([1e-6, 0.05])
"""Shrinks the surplus alone, so that a movement is not taken for noise."""
_MOST_EFFORT = 0.5
_FEWEST_WINDOWS, _MOST_WINDOWS = 8, 75
_LEAST_SURPLUS, _MOST_SURPLUS = 0.1, 2.0


class Pickup:
    """Learns how much more of the noise the hand area has, by the shape of its spectrum.

    Over the gamma bands, the hand area's rise less the shared one ≈ effort·response +
    surplus·shared. Muscle rises with frequency against the brain's own activity, and a response
    does not, so least squares tells the two apart. `surplus` is averaged over windows of rest.
    """

    def __init__(self, gamma: Flags) -> None:
        self._gamma = gamma
        self._surplus, self._windows = 0.0, 0

    def lean_on(self, importance: Floats, expectation: Expectation) -> None:
        self._importance = importance
        self._response = expectation.hand_response(importance) * self._gamma

    def noise(self, misfit: Misfit, lost: Flags) -> Floats | None:
        """(bands,): the noise's rise on the hand area, in ln(power). None if it has no surplus."""
        if misfit.shared[-1] < _NOISY or not self._gamma[-1]:
            self._windows = max(self._windows - 1, 0)
            return None
        sound = self._gamma & ~misfit.bad_bands
        response, shared = self._response * sound, misfit.shared * sound
        rise = (self._importance * ~lost) @ misfit.residual + misfit.effort * response
        design = np.array([response, shared])
        effort, surplus = np.linalg.solve(design @ design.T + _RIDGE, design @ rise)
        if effort < _MOST_EFFORT:
            self._windows = min(self._windows + 1, _MOST_WINDOWS)
            self._surplus += (surplus - self._surplus) / self._windows
        if self._surplus <= _LEAST_SURPLUS or self._windows < _FEWEST_WINDOWS:
            return None
        sure = min(self._surplus / _LEAST_SURPLUS - 1, 1.0)
        return np.asarray(sure * (1 + min(self._surplus, _MOST_SURPLUS)) * np.maximum(shared, 0.0))

"""Decoding with only some of the features."""

import numpy as np

from bci.arrays import Flags, Floats
from bci.decoding.guards.settings import ClassStatistics

_EFFORT_SD = 10.0
"""So wide that the effort is taken from the features alone."""


class Subsets:
    """Puts in place of each spoilt feature the value that the others lead one to expect.

    The features are x = rest + Gᵀ·f + noise. The rows of G are the response and the factors of the
    covariance, and f is estimated from the sound features. A linear discriminant gives the same
    output on the completed features as one that was fitted to the sound ones alone. Readouts need
    no change either.
    """

    def __init__(self, statistics: ClassStatistics, weights: Floats) -> None:
        self._rest, self._weights = np.array(statistics.rest), weights
        self.response: Floats = np.array(statistics.move) - self._rest
        self._variances = np.array(statistics.variances)
        self._loadings = np.vstack([_EFFORT_SD * self.response, *statistics.factors])
        self._spoilt = np.zeros(len(weights), dtype=bool)
        self._estimator = np.zeros_like(self._loadings)
        self._whole = self._separation(weights)
        self.weights: Floats = weights
        """What the classifier's weights amount to, on the features that are sound."""
        self.share = 1.0
        """The share of the whole model's d′ that is left."""

    def leave_out(self, spoilt: Flags) -> None:
        if spoilt.tobytes() == self._spoilt.tobytes():
            return
        self._spoilt = spoilt
        scaled = self._loadings * (~spoilt / self._variances)
        # einsum stays on one thread, where a matrix product might wake others.
        information = np.eye(len(scaled)) + np.einsum("if,jf->ij", scaled, self._loadings)
        self._estimator = np.einsum("ij,jf->if", np.linalg.inv(information), scaled)
        self.weights = self.handed_on(self._weights)
        left = self._separation(self.weights) / self._whole if self._whole > 0 else 1.0
        self.share = min(max(left, 0.0), 1.0)

    def handed_on(self, weights: Floats) -> Floats:
        """What any `weights` (…, features) amount to on the features that are sound."""
        causes = np.inner(weights * self._spoilt, self._loadings)
        return np.asarray(weights * ~self._spoilt + causes @ self._estimator)

    def complete(self, features: Floats) -> Floats:
        if not self._spoilt.any():
            return features
        causes = self._estimator @ np.where(self._spoilt, 0.0, features - self._rest)
        return np.asarray(np.where(self._spoilt, self._rest + causes @ self._loadings, features))

    def _separation(self, weights: Floats) -> float:
        """d′ = w·response / √(wᵀΣw)"""
        variance = weights**2 @ self._variances + np.sum((self._loadings[1:] @ weights) ** 2)
        return float(weights @ self.response / np.sqrt(variance + 1e-300))

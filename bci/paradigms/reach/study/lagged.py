"""Products with the matrix of every feature at every lag, without building that large matrix."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas

from bci.arrays import Floats, Indices, Samples


@dataclass(frozen=True)
class Lagged:
    """X[t, (lag, feature)] = frames[t + lag, feature]. Rows must keep clear of both ends."""

    frames: Samples
    lags: Indices
    """In frames; a negative one is a feature from before the movement."""

    def rows(self, at: Indices) -> Samples:
        """X itself, (rows, lags, features), for a few rows."""
        return np.asarray(self.frames[at[:, None] + self.lags])

    def gram(self, at: Indices) -> Samples:
        """X·Xᵀ, (rows, rows)"""
        gram = np.zeros((len(at), len(at)), dtype=np.float32, order="F")
        for lag in self.lags:
            gram = blas.ssyrk(1.0, self.frames[at + lag].T, 1.0, gram, trans=1, overwrite_c=True)
        for row in range(len(at)):
            gram[row + 1 :, row] = gram[row, row + 1 :]
        return gram.T

    def times(self, at: Indices, weights: Floats) -> Floats:
        """X·W, (rows, outputs), for `weights` (lags, features, outputs)."""
        by_lag = np.tensordot(self.frames, weights.astype(np.float32), (1, 1))
        each = by_lag[at[:, None] + self.lags, np.arange(len(self.lags))]
        return np.asarray(each.sum(axis=1, dtype=np.float64))

    def transposed_times(self, at: Indices, values: Floats) -> Floats:
        """Xᵀ·V, (lags, features, outputs), for `values` (rows, outputs). No row may come twice."""
        spread = np.zeros((len(self.frames), len(self.lags), values.shape[1]), dtype=np.float32)
        spread[at[:, None] + self.lags, np.arange(len(self.lags))] = values[:, None]
        return np.tensordot(self.frames, spread, (0, 0)).transpose(1, 0, 2).astype(np.float64)

    def correlation(self, at: Indices, values: Floats) -> Floats:
        """Pearson's r of each column with `values` (rows,), as (lags, features)."""
        ones = np.full((len(at), 1), 1 / len(at))
        standard = (values[:, None] - values.mean()) / (values.std() + 1e-12) * ones
        product, mean = np.moveaxis(self.transposed_times(at, np.hstack([standard, ones])), 2, 0)
        square = Lagged(self.frames**2, self.lags).transposed_times(at, ones)[..., 0]
        return np.asarray(product / np.sqrt(np.maximum(square - mean**2, 1e-12)))

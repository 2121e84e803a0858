"""Partial least squares from the Gram matrix, for far more columns than rows."""

from dataclasses import dataclass

import numpy as np

from bci.arrays import Flags, Floats, Samples


@dataclass(frozen=True)
class Components:
    """Of several fits at once. With a components, Ŷ = mean + Σ scores[k]·loadings[k], k < a."""

    mean: Floats
    """(fits, outputs)"""
    scores: Floats
    """(components, fits, rows), also of the rows that a fit left out."""
    duals: Floats
    """(components, fits, rows): a score is X·Xᵀ·dual, less a constant."""
    loadings: Floats
    """(components, fits, outputs)"""

    def predictions(self, fit: int) -> Floats:
        """(components, rows, outputs): with one component, with two, and so on."""
        parts = self.scores[:, fit, :, None] * self.loadings[:, fit, None, :]
        return np.asarray(self.mean[fit] + np.cumsum(parts, axis=0))

    def dual_weights(self, fit: int, components: int) -> Floats:
        """(rows, outputs): Xᵀ times this gives the regression weights."""
        return self.duals[:components, fit].T @ self.loadings[:components, fit]


def fit_pls(gram: Samples, targets: Floats, training: Flags, components: int) -> Components:
    """PLS2 of `targets` Y (rows, outputs) on X, given `gram` K = X·Xᵀ (rows, rows).

    `training` is (fits, rows); X and Y are centred on each fit's own rows, and not scaled. With R
    what is left of Y, the next score is K·R·q, centred and made orthogonal to the earlier ones,
    where q is the first eigenvector of Rᵀ·K·R. All fits share each pass over K.
    """
    mask = training.astype(np.float64)
    counts = mask.sum(axis=1, keepdims=True)
    mean = mask @ targets / counts
    left = (targets.T - mean[..., None]) * mask[:, None]
    spread = _times(left.reshape(-1, len(gram)), gram).reshape(left.shape)
    scores, duals = np.zeros((2, components, *mask.shape))
    loadings = np.zeros((components, *mean.shape))
    for k in range(components):
        direction = np.linalg.eigh(left @ spread.transpose(0, 2, 1))[1][..., -1]
        score, dual = (np.einsum("fo,for->fr", direction, each) for each in (spread, left))
        score -= np.sum(score * mask, axis=1, keepdims=True) / counts
        before = np.linalg.norm(score * mask, axis=1, keepdims=True)
        overlap = np.einsum("kfr,fr->kf", scores[:k], score * mask)
        score -= np.einsum("kf,kfr->fr", overlap, scores[:k])
        dual -= np.einsum("kf,kfr->fr", overlap, duals[:k])
        length = np.linalg.norm(score * mask, axis=1, keepdims=True)
        # Once X is used up, what remains is rounding error.
        length[length <= 1e-4 * before] = np.inf
        scores[k], duals[k] = score / length, dual / length
        loadings[k] = np.einsum("for,fr->fo", left, scores[k])
        left -= loadings[k][..., None] * (scores[k] * mask)[:, None]
        spread -= loadings[k][..., None] * _times(scores[k] * mask, gram)[:, None]
    return Components(mean, scores, duals, loadings)


def _times(rows: Floats, gram: Samples) -> Floats:
    return np.asarray(rows.astype(np.float32) @ gram, dtype=np.float64)

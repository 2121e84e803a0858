"""Fitting new weights to the trials so far."""

from typing import NamedTuple

import numpy as np

from bci.arrays import Floats, Indices
from bci.decoding.learning.columns import Columns
from bci.decoding.learning.trials import Pool

_MOST_NEW_CONTACTS = 12
_LEAST_STRENGTH = 0.02
"""A new contact must have this share of the best contact's squared d′."""
_MOST_COLUMNS = 400
"""This bounds the time that a fit takes, however many channels there are."""
_MOST_WINDOWS = 400
_PRIOR_TRIALS = 6.0
"""The covariance that the run began with counts as so many trials."""
_SHRINKAGE = 0.5
_GAIN_VARIANCE = 0.2**2
_ARTEFACT_DEVIATIONS = 4.0


class Contender(NamedTuple):
    """The arrays are (columns,), but for `contacts`."""

    weights: Floats
    """Scaled so that their output has a deviation of about 1."""
    response: Floats
    level: Floats
    contacts: Indices
    """Those that it uses beyond the features that the run began with."""


def fit(columns: Columns, pool: Pool, response: Floats, may_add: bool) -> Contender:
    """Shrinkage LDA, as in screening: w ∝ ((1 − s)·Σ + s·diag(Σ) + g·11ᵀ)⁻¹·response."""
    strengths = response**2 / columns.variance
    contacts = _new_contacts(columns, strengths) if may_add else np.empty(0, np.intp)
    used = np.append(columns.own, cells_of(columns, contacts))
    used = used[pool.known[used]]
    by_contact = np.bincount(columns.contact, strengths)[columns.contact[used]]
    used = used[np.argsort(-by_contact, kind="stable")[:_MOST_COLUMNS]]

    rows, variances = scatter(columns, pool, used)
    covariance = (1 - _SHRINKAGE) * rows.T @ rows
    np.fill_diagonal(covariance, variances)
    is_power = 1.0 * (columns.band[used] >= 0)
    found = np.linalg.solve(
        covariance + _GAIN_VARIANCE * np.outer(is_power, is_power), response[used]
    )
    weights = np.zeros(columns.count)
    weights[used] = found / np.sqrt(found @ covariance @ found + 1e-300)
    return Contender(weights, response, pool.level, contacts)


def cells_of(columns: Columns, contacts: Indices) -> Indices:
    bands = columns.shape[1]
    return np.asarray(contacts[:, None] * bands + np.arange(bands)).ravel()


def _new_contacts(columns: Columns, strengths: Floats) -> Indices:
    by_contact = columns.table(strengths).sum(axis=1)
    best = np.argsort(-by_contact, kind="stable")[:_MOST_NEW_CONTACTS]
    best = best[by_contact[best] > _LEAST_STRENGTH * by_contact.max()]
    return np.setdiff1d(best, columns.contact[columns.own[columns.own < columns.cells]])


def scatter(columns: Columns, pool: Pool, used: Indices) -> tuple[Floats, Floats]:
    """The covariance within classes of the `used` columns, as rows R and a diagonal.

    Off the diagonal it is RᵀR. It is the mean of the covariance that the run began with and that of
    the trials.
    """
    stride = -(-sum(len(each.scores) for trial in pool.trials for each in trial) // _MOST_WINDOWS)
    total = pool.weights.sum() + _PRIOR_TRIALS
    prior = columns.variance[used]
    reach = _ARTEFACT_DEVIATIONS * np.sqrt(prior)
    rest, change = pool.rest[used], pool.change[used]
    measure = change / prior / (change @ (change / prior) + 1e-12)
    parts = []
    for trial, weight in zip(pool.trials, pool.weights, strict=True):
        # How hard the patient tried is the signal itself, and says nothing of the noise.
        effort = np.nan_to_num(trial.move.mean[used] - rest) @ measure
        for stretch, mean in ((trial.move, rest + effort * change), (trial.rest, rest)):
            residuals = np.clip(np.nan_to_num(stretch.values[::stride, used] - mean), -reach, reach)
            parts.append(residuals * np.sqrt(weight / total / 2 / len(residuals)))
    rows = np.vstack(parts)
    variances = np.sum(rows**2, axis=0) + prior * _PRIOR_TRIALS / total
    # Unknown values have been taken as typical, which must not make a column seem quiet.
    variances = np.where(pool.known[used], variances, prior)
    return np.vstack([columns.factors[:, used] * np.sqrt(_PRIOR_TRIALS / total), rows]), variances

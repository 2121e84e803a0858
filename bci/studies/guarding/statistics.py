"""The class means and the covariance that let a model go on with only some of its features."""

import msgspec
import numpy as np
from scipy import linalg

from bci.arrays import Flags, Floats
from bci.decoding.features import FeatureSet
from bci.decoding.guards.settings import ClassStatistics, Guards
from bci.dsp.shrinkage import beyond_chance
from bci.studies.guarding.limits import stored

_MOST_FACTORS = 12
_SHRINKAGE = 0.3
_OVERLAP = 1.7
"""Windows overlap, which makes a mean of them this many times less sure."""
_ARTEFACT_DEVIATIONS = 4.0


def completed(guards: Guards, features: FeatureSet, values: Floats, moving: Flags) -> Guards:
    """The guards of a model with these `features`, whose `values` are (windows, features).

    The covariance within classes is kept as its strongest principal components, shrunk, and a
    diagonal that restores each feature's variance. Where the means differ by no more than chance,
    they are stored as equal.
    """
    rest, move = values[~moving].mean(axis=0), values[moving].mean(axis=0)
    residuals = values - np.where(moving[:, None], move, rest)
    spread = np.sqrt(np.mean(residuals**2, axis=0)) + 1e-6
    error = _OVERLAP * spread * np.sqrt(1 / np.sum(moving) + 1 / np.sum(~moving))
    move = rest + beyond_chance(move - rest, error)
    # How hard the patient tried is the signal itself, and says nothing of the noise at rest.
    weights = (move - rest) / spread**2
    effort = residuals @ weights / ((move - rest) @ weights + 1e-300)
    surplus = 1 - min(effort[~moving].std() / (effort[moving].std() + 1e-300), 1.0)
    residuals -= np.outer(surplus * effort * moving, move - rest)
    spread = np.sqrt(np.mean(residuals**2, axis=0)) + 1e-6
    scaled = np.clip(residuals / spread, -_ARTEFACT_DEVIATIONS, _ARTEFACT_DEVIATIONS)
    count = scaled.shape[1]
    strongest = max(count - _MOST_FACTORS, 0), count - 1
    sizes, components = linalg.eigh(scaled.T @ scaled / len(scaled), subset_by_index=strongest)
    # A component with no more than one feature's variance says nothing about what they share.
    strengths = np.sqrt((1 - _SHRINKAGE) * np.maximum(sizes[::-1] - 1, 0))
    factors = (strengths[:, None] * components.T[::-1])[strengths > 0]
    statistics = ClassStatistics(
        rest=rest.tolist(),
        move=move.tolist(),
        variances=stored(spread**2 * (1 - np.sum(factors**2, axis=0))),
        factors=stored(factors * spread),
    )
    banks = [
        bank
        for bank in guards.banks
        if bank.bands_hz or any(bank.serves(each) for each in features.banks)
    ]
    return msgspec.structs.replace(guards, banks=banks, statistics=statistics)

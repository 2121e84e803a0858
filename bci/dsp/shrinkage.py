"""Keeping only what chance cannot explain."""

import numpy as np

from bci.arrays import Floats


def beyond_chance(difference: Floats, error: Floats) -> Floats:
    """d / (1 + (3·error / d)⁴): a difference that chance could have given shrinks to about 0."""
    return np.asarray(difference / (1 + (3 * error / (np.abs(difference) + 1e-12)) ** 4))

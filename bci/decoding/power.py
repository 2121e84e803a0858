"""The log band power, and the slow potential, that features are made of."""

from functools import lru_cache

import numpy as np

from bci.arrays import Floats
from bci.decoding.features import Bank, FeatureSet
from bci.dsp.burg import band_basis, fit_band_power

POINTS_PER_BAND = 15
_POWER_FLOOR = 1e-30


def basis_of(features: FeatureSet, bank: Bank) -> Floats:
    rate_hz = features.rate_hz / bank.decimation
    return band_basis(rate_hz, tuple(bank.bands_hz), features.order, POINTS_PER_BAND)


def log_power(windows: Floats, basis: Floats) -> Floats:
    """ln(band power / (1 µV²/Hz)) of contiguous `windows` (rows, samples), as (rows, bands)."""
    return np.log(fit_band_power(windows, basis, True) + _POWER_FLOOR)


def features_of(features: FeatureSet, windows: list[Floats], bases: list[Floats]) -> Floats:
    """(features,), from each bank's window and `basis_of`."""
    banks = zip(features.banks, windows, bases, strict=True)
    return np.concatenate([_bank_features(*each).ravel() for each in banks])


def _bank_features(bank: Bank, windows: Floats, basis: Floats) -> Floats:
    """(rows, bands), and a last column for the local motor potential if the bank has it."""
    power = log_power(windows, basis)
    return np.column_stack([power, local_potential(windows)]) if bank.potential else power


def local_potential(windows: Floats) -> Floats:
    """The middle of the parabola that best fits each window (..., samples), in µV.

    That is a second-order Savitzky-Golay filter as long as the window.
    """
    return windows @ _parabola_middle(windows.shape[-1])


@lru_cache(maxsize=8)
def _parabola_middle(length: int) -> Floats:
    return np.asarray(np.linalg.pinv(np.vander(np.linspace(-1, 1, length), 3))[-1])

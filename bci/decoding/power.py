"""The log band power that features are made of."""

import numpy as np

from bci.arrays import Floats
from bci.decoding.features import Bank, FeatureSet
from bci.dsp.burg import band_basis, fit_band_power

_POINTS_PER_BAND = 15
_POWER_FLOOR = 1e-30


def basis_of(features: FeatureSet, bank: Bank) -> Floats:
    rate_hz = features.rate_hz / bank.decimation
    return band_basis(rate_hz, tuple(bank.bands_hz), features.order, _POINTS_PER_BAND)


def log_power(windows: Floats, basis: Floats) -> Floats:
    """ln(band power / (1 µV²/Hz)) of contiguous `windows` (rows, samples), as (rows, bands)."""
    return np.log(fit_band_power(windows, basis, True) + _POWER_FLOOR)

"""What a bank would measure of the patient at rest, worked out without any signal."""

import numpy as np
from scipy import linalg, signal

from bci.arrays import Floats
from bci.decoding.features import Section
from bci.decoding.model import Model
from bci.decoding.power import POINTS_PER_BAND
from bci.dsp.burg import Band

_POINTS = 2**14
_USUAL_HZ, _USUAL_LEVELS = [10.0, 200.0], [6.0, 0.0]
"""A density that falls as 1/f², for a model that does not know its patient's."""
_LOWEST_HZ = 2.0


class Spectrum:
    """The median contact's density in µV²/Hz: straight between the bands on log-log axes, falling
    as 1/f² below them, and as 1/f above."""

    def __init__(self, model: Model) -> None:
        hz, levels = np.array(_USUAL_HZ), np.array(_USUAL_LEVELS)
        if model.guards and model.guards.spectra:
            hz, first = np.unique(np.mean(model.guards.bands_hz, axis=1), return_index=True)
            levels = np.median(model.guards.spectra.rest, axis=0)[first]
        self._log_hz, self._levels = np.log(hz), levels

    def at(self, hz: Floats) -> Floats:
        x = np.log(np.maximum(hz, _LOWEST_HZ))
        beyond = 2 * np.maximum(self._log_hz[0] - x, 0) - np.maximum(x - self._log_hz[-1], 0)
        return np.asarray(np.exp(np.interp(x, self._log_hz, self._levels) + beyond))


class Filtered:
    """That signal after a bank's filters and decimation. `rate_hz` is the decimated rate."""

    def __init__(
        self, spectrum: Spectrum, rate_hz: float, decimation: int, sections: list[Section]
    ) -> None:
        self.rate_hz, self.decimation, self.sections = rate_hz / decimation, decimation, sections
        hz = np.linspace(0, rate_hz / 2, _POINTS * decimation + 1)
        density = spectrum.at(hz)
        if sections:
            density *= np.abs(signal.sosfreqz(sections, hz, fs=rate_hz)[1]) ** 2
        # Taking every n-th lag of the autocovariance is the aliasing that decimation causes.
        self._lags: Floats = np.fft.irfft(density)[::decimation] * rate_hz / 2

    def whitening(self, order: int) -> list[float]:
        """The coefficients a[1…order] that solve the Yule-Walker equations."""
        return list(
            (-linalg.solve_toeplitz(self._lags[:order], self._lags[1 : order + 1])).tolist()
        )

    def variance(self, coefficients: list[float]) -> float:
        """Of x[n] + Σ a[k]·x[n − k], in µV²."""
        a = np.array([1.0, *coefficients])
        return float(a @ linalg.toeplitz(self._lags[: len(a)]) @ a)

    def log_power(self, bands_hz: list[Band], order: int) -> Floats:
        """(bands,): ln of the mean of 2·σ² / (rate·|A(f)|²) over each band, as Burg finds it."""
        a = self.whitening(order)
        hz = np.array([np.linspace(*band, 2 * POINTS_PER_BAND + 1)[1::2] for band in bands_hz])
        response = signal.freqz([1.0, *a], 1.0, hz.ravel(), fs=self.rate_hz)[1].reshape(hz.shape)
        density = 2 * self.variance(a) / self.rate_hz / np.abs(response) ** 2
        return np.asarray(np.log(density.mean(axis=1)))

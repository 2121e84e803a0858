"""Short-time spectra in steps of 1 Hz, for the offline studies."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal, special

from bci.arrays import Indices, Samples

_HALF_OVERLAP_CORRELATION = 1 / 36
"""Between the powers of two Hann windows that overlap by half."""


def periodograms(x: Samples, starts: Indices, length: int, rate_hz: float, top_hz: int) -> Samples:
    """2·|FFT(w·s)|² / (rate_hz·Σw²) in µV²/Hz, for the stretches s of `x` that begin at `starts`.

    `x` is (channels, samples), and w is a Hann window of `length`. Each stretch loses its mean and
    is padded to a second. The result is (channels, starts, top_hz + 1): bin k is at k Hz.
    """
    stretches = sliding_window_view(x, length, axis=1)[:, starts]
    taper = signal.get_window("hann", length).astype(np.float32)
    tapered = (stretches - stretches.mean(axis=2, keepdims=True)) * taper
    terms = fft.rfft(tapered, max(round(rate_hz), length))[..., : top_hz + 1]
    return np.asarray((terms.real**2 + terms.imag**2) * (2 / (rate_hz * np.sum(taper**2))))


def log_welch(mean_density: Samples, segments: int) -> Samples:
    """log10 of the mean of `segments` half-overlapping periodograms, less its bias.

    The logarithm of a mean of K independent ones is too low by ln K − ψ(K). Left in, that would
    make long epochs differ from short ones, significantly so over a hundred trials.
    """
    independent = segments / (1 + 2 * (1 - 1 / segments) * _HALF_OVERLAP_CORRELATION)
    bias = (special.digamma(independent) - np.log(independent)) / np.log(10)
    return np.asarray(np.log10(mean_density + np.float32(1e-30)) - np.float32(bias))

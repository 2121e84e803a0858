"""The trials of the finger study, re-referenced, and their spectra and time courses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage, signal

from bci.arrays import Floats, Samples
from bci.dsp.burg import Band
from bci.dsp.fourier import log_welch, periodograms
from bci.dsp.spatial import FEWEST_FOR_AVERAGE
from bci.studies.analysis.epochs import Epochs

BASELINE_S = 2.0
SEGMENT_S = 0.25
HOP_S = 0.125
COURSE_STEP_S = 0.05
_SMOOTHING_S = 1.0


def regress_out_average(epochs: Epochs) -> None:
    """x ← x − β·m in place, where m is the mean of the channels and β = Σx·m / Σm² over trials."""
    if epochs.signal.shape[1] >= FEWEST_FOR_AVERAGE:
        average = epochs.signal.mean(axis=1)
        beta = np.einsum("tcs,ts->c", epochs.signal, average) / np.sum(average**2)
        for trial, mean in zip(epochs.signal, average, strict=True):
            trial -= beta[:, None] * mean


@dataclass(frozen=True)
class Welch:
    """Spectra of 250 ms Hann windows that overlap by half, in steps of 1 Hz."""

    epochs: Epochs
    top_hz: int

    def segments(self, trial: int, from_s: float, to_s: float) -> Samples:
        """(channels, segments, frequencies) in µV²/Hz."""
        epochs = self.epochs
        starts = epochs.index(np.arange(from_s, max(to_s - SEGMENT_S, from_s) + 1e-9, HOP_S))
        length = round(SEGMENT_S * epochs.rate_hz)
        return periodograms(epochs.signal[trial], starts, length, epochs.rate_hz, self.top_hz)

    def log_spectra(self, trials: Sequence[int], spans_s: Sequence[Band]) -> Floats:
        """(trials, channels, frequencies): log10 of µV²/Hz, each trial over its own span."""
        spectra = []
        for trial, span_s in zip(trials, spans_s, strict=True):
            segments = self.segments(trial, *span_s)
            spectra.append(log_welch(segments.mean(axis=1), segments.shape[1]))
        return np.array(spectra, dtype=np.float64)


def bins_of(band_hz: Band) -> slice:
    return slice(round(band_hz[0]), round(band_hz[1]) + 1)


def time_courses(epochs: Epochs, band_hz: Band, times_s: Floats) -> Floats:
    """(trials, channels, times): |Hilbert(band-passed x)|² in µV², less its mean before the cue.

    The filter is a third-order Butterworth, run both ways, and the result a moving average of 1 s.
    It is NaN where a trial runs off its recording.
    """
    edges_hz = max(band_hz[0], 0.5), min(band_hz[1], 0.499 * epochs.rate_hz)
    sections = signal.butter(3, edges_hz, "bandpass", fs=epochs.rate_hz, output="sos")
    before, shown = slice(0, int(epochs.index(0.0))), epochs.index(times_s)
    length, width = epochs.signal.shape[2], round(_SMOOTHING_S * epochs.rate_hz)
    courses = []
    for x, present in zip(epochs.signal, epochs.present, strict=True):
        passed = signal.sosfiltfilt(sections, x).astype(np.float32)
        power = np.abs(signal.hilbert(passed, fft.next_fast_len(length))[:, :length]) ** 2
        change = (power - power[:, before].mean(axis=1, keepdims=True)) * present
        total, share = (
            ndimage.uniform_filter1d(each, width, mode="constant")[..., shown]
            for each in (change, present.astype(np.float32))
        )
        courses.append(total / np.where(present[shown], share, np.nan))
    return np.array(courses, dtype=np.float64)

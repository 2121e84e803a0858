"""Spectrograms, band power and the local motor potential around each grip."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from bci.arrays import Floats, Indices
from bci.dsp.fourier import periodograms
from bci.paradigms.force.study.grips import HALF_WINDOW_S, MARGIN_S, REST_AFTER_S, Grip
from bci.progress_bar import Progress
from bci.studies.analysis.epochs import TOP_HZ, Epochs
from bci.studies.statistics import mean_present, t_test

POTENTIAL = "LMP"
BANDS_HZ = ((0, 6), (6, 12), (12, 30), (30, 50), (70, 110), (130, 170))
STEP_S = 0.05
BEFORE_S = 3.0
SHOWN_AFTER_S = 7.0
MODULATED_P = 0.002
_WINDOW_S = 0.512
_POTENTIAL_S = 0.25
_DRIFT_HZ = 0.3
"""The high-pass cut-off. Rest always follows the onset, so an electrode's drift would otherwise be
mistaken for a motor potential."""


@dataclass(frozen=True)
class Features:
    names: list[str]
    times_s: Floats
    courses: Floats
    """(trials, channels, features, times from the onset), as z-scores; NaN where there is none."""
    spectrogram: Floats
    """(channels, times, frequencies in 1 Hz steps): the mean z-score over the trials."""
    at_onset: Floats
    at_rest: Floats
    """Both (trials, channels, features): the mean over 800 ms."""


def span_s(grips: Sequence[Grip]) -> tuple[float, float]:
    last_s = max([SHOWN_AFTER_S + MARGIN_S, *(each.trial.to_s for each in grips)])
    return -BEFORE_S - MARGIN_S, last_s + STEP_S


def measure(epochs: Epochs, offsets_s: Floats, matrix: Floats, progress: Progress) -> Features:
    """Power is z-scored in each 1 Hz bin, over all the trials' windows, and then averaged by band.

    `matrix` is the spatial filter. Bands that end beyond the Nyquist frequency are left out.
    """
    rate_hz, count = epochs.rate_hz, len(epochs.trials)
    top_hz, length = int(min(TOP_HZ, rate_hz / 2)), round(_WINDOW_S * rate_hz)
    bands_hz = [band for band in BANDS_HZ if band[1] <= top_hz]
    times_s = np.arange(-BEFORE_S, SHOWN_AFTER_S + 1e-9, STEP_S)
    window_s = np.arange(-HALF_WINDOW_S, HALF_WINDOW_S + 1e-9, STEP_S)
    width = round(_POTENTIAL_S * rate_hz) // 2 * 2 + 1
    high_pass = signal.butter(2, _DRIFT_HZ, "highpass", fs=rate_hz, output="sos")

    def frames(trial: int) -> Floats:
        """One trial's values, (channels, times, frequencies + 1).

        The times of the rest window follow `times_s`. The last column is the motor potential.
        """
        middles = epochs.index(np.append(times_s, offsets_s[trial] + REST_AFTER_S + window_s))
        starts: Indices = np.clip(middles - length // 2, 0, epochs.signal.shape[2] - length)
        x = matrix.astype(np.float32) @ epochs.signal[trial]
        steady = signal.sosfiltfilt(high_pass, x, padlen=x.shape[1] // 3)
        smooth = signal.oaconvolve(steady, signal.savgol_coeffs(width, 2)[None], "same", axes=1)
        power = periodograms(x, starts, length, rate_hz, top_hz)
        both = np.concatenate(
            [power, smooth[:, starts + length // 2, None]], axis=2, dtype=np.float64
        )
        missing = np.cumsum(np.append(0, ~epochs.present[trial]))
        both[:, missing[starts + length] > missing[starts]] = np.nan
        return both

    # Two passes, because all trials' spectrograms together would fill the memory.
    moments = np.zeros((3, len(matrix), 1, top_hz + 2))
    for trial in range(count):
        progress("Measuring spectra", trial / count / 2)
        each = frames(trial)[:, : len(times_s)]
        each = each[:, np.isfinite(each[0, :, 0])]
        moments[0] += each.shape[1]
        moments[1:, :, 0] += each.sum(axis=1), np.einsum("ctf,ctf->cf", each, each)
    mean = moments[1] / moments[0]
    deviation = np.sqrt(np.maximum(moments[2] / moments[0] - mean**2, 1e-300))
    pooling = np.zeros((top_hz + 2, len(bands_hz) + 1))
    pooling[-1, -1] = 1
    for column, (low, high) in enumerate(bands_hz):
        pooling[low:high, column] = 1 / (high - low)
    total, seen, pooled = np.zeros((len(matrix), len(times_s), top_hz + 1)), 0 * times_s, []
    for trial in range(count):
        progress("Measuring spectra", (1 + trial / count) / 2)
        z = (frames(trial) - mean) / deviation
        there = np.isfinite(z[0, : len(times_s), 0])
        np.add(total, z[:, : len(times_s), :-1], out=total, where=there[:, None])
        seen += there
        pooled.append((z @ pooling).transpose(0, 2, 1))
    courses, resting = np.split(np.array(pooled), [len(times_s)], axis=3)
    return Features(
        names=[*(f"{low}-{high} Hz" for low, high in bands_hz), POTENTIAL],
        times_s=times_s,
        courses=courses,
        spectrogram=total / np.where(seen > 0, seen, np.nan)[:, None],
        at_onset=mean_present(
            np.moveaxis(courses[..., np.abs(times_s) < HALF_WINDOW_S + 1e-9], 3, 0)
        ),
        at_rest=mean_present(np.moveaxis(resting, 3, 0)),
    )


def modulation(features: Features) -> tuple[Floats, Floats]:
    """The paper's ERD/ERS test: the depth in z, and p, each (channels, features).

    The largest mean change in the second before the onset is tested against the two seconds before
    that, over trials. Picking the largest makes p somewhat too small.
    """
    times_s = features.times_s
    baseline = mean_present(np.moveaxis(features.courses[..., times_s < -1], 3, 0))
    before = features.courses[..., (times_s >= -1) & (times_s < 1e-9)]
    change = np.nan_to_num(mean_present(before) - mean_present(baseline)[..., None])
    peak = np.abs(change).argmax(axis=2)[..., None]
    at_peak = np.take_along_axis(before, peak[None], axis=3)[..., 0]
    return np.take_along_axis(change, peak, axis=2)[..., 0], t_test(at_peak, baseline)[1]

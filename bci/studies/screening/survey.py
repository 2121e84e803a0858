"""One pass over the recordings, which measures all that training and the report will need."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from bci.arrays import Flags, Floats, Indices, Samples
from bci.decoding.features import FeatureSet
from bci.decoding.guards.settings import Guards
from bci.decoding.power import basis_of, log_power
from bci.dsp.burg import Band
from bci.dsp.quality import spectra
from bci.dsp.spatial import whitening
from bci.progress_bar import Progress
from bci.recording.recording import Marker, Recording
from bci.studies.guarding.training import train_guards
from bci.studies.screening.bands import is_shown, with_spectrum_bank
from bci.studies.screening.pooling import Pool
from bci.studies.screening.trials import Trial, check_enough, window_ends
from bci.studies.windows import GuardedStream, Window, WindowStream

CSP_BANDS_HZ: tuple[Band, ...] = ((8.0, 13.0), (13.0, 30.0))
# Windows that overlap more than this add time, but hardly any information.
_FINEST_STEP_S = 0.125
_MOST_WINDOWS = 2500
_WHITENING_SHRINKAGE = 0.01


@dataclass(frozen=True)
class Survey:
    features: FeatureSet
    guards: Guards | None
    trials: list[Trial]
    trial_of: Indices
    """(windows,): each window's trial. Windows are in order of time."""
    log_power: Floats
    """(windows, channels, bands), the bands of all banks side by side."""
    waves: Samples | None
    """(windows, channels, samples): the first bank's windows, where spatial filters are to be
    learned."""
    covariances: Floats | None
    """(trials, CSP bands, channels, channels)"""
    frequencies_hz: Floats
    density: Floats
    """(trials, channels, frequencies) in µV²/Hz: Welch's mean over each trial's windows."""

    @property
    def is_move(self) -> Flags:
        return np.array([trial.is_move for trial in self.trials])

    @cached_property
    def pool(self) -> Pool:
        return Pool(self.trials, self.trial_of, self.log_power)

    @property
    def judged(self) -> Flags:
        """(trials,): those that speak for the newest days."""
        return self.pool.judged

    @property
    def bands_hz(self) -> list[Band]:
        return [band for bank in self.features.banks for band in bank.bands_hz]

    @cached_property
    def sharpened(self) -> tuple[Floats, Floats]:
        """Whitening filters, (channels, channels), and their `filtered` power. They know nothing
        of the labels, so all folds share them."""
        assert self.covariances is not None
        by_trial = self.covariances[self.judged].sum(axis=1)
        covariance = np.tensordot(1 / np.trace(by_trial, axis1=1, axis2=2), by_trial, axes=1)
        filters = whitening(covariance, _WHITENING_SHRINKAGE)
        return filters, self.filtered(filters)

    def filtered(self, filters: Floats) -> Floats:
        """(windows, filters, bands): the first bank's log power behind (filters, channels)."""
        assert self.waves is not None
        waves = (filters.astype(np.float32) @ self.waves).astype(np.float64)
        basis = basis_of(self.features, self.features.banks[0])
        return log_power(waves.reshape(-1, waves.shape[2]), basis).reshape(*waves.shape[:2], -1)


class _Rows:
    """An array that is filled piece by piece. Joining the pieces would take twice the memory."""

    def __init__(self, most: int) -> None:
        self._most, self._count = most, 0
        self._room: NDArray[Any] = np.empty(0)

    def extend(self, rows: NDArray[Any]) -> None:
        if not self._count:
            self._room = np.empty((self._most, *rows.shape[1:]), rows.dtype)
        self._room[self._count : self._count + len(rows)] = rows
        self._count += len(rows)

    @property
    def array(self) -> NDArray[Any]:
        return self._room[: self._count]


def take_survey(
    recordings: Sequence[Recording],
    trials: Sequence[Trial],
    features: FeatureSet,
    for_csp: bool,
    progress: Progress,
    guarded: bool = False,
) -> Survey:
    """A survey for a model is `guarded`: guards are trained first, on the newest day, and mend
    every window."""
    rate_hz, window = features.rate_hz, features.window_samples
    total = sum(trial.stop - trial.start for trial in trials)
    step = max(round(_FINEST_STEP_S * rate_hz), min(total // _MOST_WINDOWS, 2 * window))
    newest = [trial for trial in trials if not trial.age]
    measured = with_spectrum_bank(features, deep_notches=guarded)
    guards = train_guards(measured, recordings, newest, progress) if guarded else None
    bases = [basis_of(features, bank) for bank in features.banks]
    kept: list[Trial] = []
    trial_of = []
    most = sum(len(window_ends(trial, measured, step)) for trial in trials)
    powers, waves = _Rows(most), _Rows(most)
    covariances, densities = _Rows(len(trials)), _Rows(len(trials))
    frequencies_hz = np.empty(0)

    for done, (trial, found) in enumerate(
        _trial_windows(recordings, trials, measured, guards, step)
    ):
        banks = [np.array(bank) for bank in zip(*(each.banks for each in found), strict=True)]
        progress("Measuring the trials", done / len(trials))
        trial_of.append(np.full(len(banks[0]), len(kept)))
        kept.append(trial)
        by_bank = [
            log_power(windows.reshape(-1, windows.shape[2]), basis).reshape(*windows.shape[:2], -1)
            for windows, basis in zip(banks, bases, strict=False)
        ]
        powers.extend(_corrected(by_bank, found, measured.count))
        frequencies_hz, density = spectra(banks[-1], rate_hz / measured.banks[-1].decimation)
        shown = is_shown(frequencies_hz, rate_hz)
        frequencies_hz = frequencies_hz[shown]
        densities.extend(density.mean(axis=0)[None, :, shown])
        if for_csp:
            waves.extend(banks[0].astype(np.float32))
            first_hz = rate_hz / features.banks[0].decimation
            covariances.extend(_band_covariances(banks[0], first_hz)[None])
    check_enough(kept)
    power = powers.array
    ages = np.array([trial.age for trial in kept])[np.concatenate(trial_of)]
    for age in np.unique(ages):
        power[ages == age] = filled(power[ages == age])
    return Survey(
        features=features,
        guards=guards,
        trials=kept,
        trial_of=np.concatenate(trial_of),
        log_power=power,
        waves=waves.array if for_csp else None,
        covariances=covariances.array if for_csp else None,
        frequencies_hz=frequencies_hz,
        density=densities.array,
    )


def _trial_windows(
    recordings: Sequence[Recording],
    trials: Sequence[Trial],
    features: FeatureSet,
    guards: Guards | None,
    step: int,
) -> Iterator[tuple[Trial, list[Window]]]:
    """Yield each usable trial with its usable windows."""
    for index, recording in enumerate(recordings):
        stream = (
            GuardedStream(recording, features, guards)
            if guards
            else WindowStream(recording, features)
        )
        for trial in (each for each in trials if each.recording == index):
            ends = window_ends(trial, features, step)
            windows = [found for end in ends if (found := stream.window_at(end))]
            if len(windows) > len(ends) / 2 and not recording.spoilt(
                Marker("", trial.start, trial.stop)
            ):
                yield trial, windows


def _corrected(by_bank: list[Floats], windows: list[Window], count: int) -> Floats:
    """(windows, channels, bands), with the guards' corrections of all `count` features added."""
    corrections = np.array([np.broadcast_to(each.correction, count) for each in windows])
    ends = np.cumsum([power[0].size for power in by_bank])
    pairs = zip(by_bank, np.split(corrections, ends, axis=1), strict=False)
    return np.concatenate([power + own.reshape(power.shape) for power, own in pairs], axis=2)


def filled(values: Floats) -> Floats:
    """Each NaN replaced by the mean along the first axis, which knows nothing of the labels."""
    known = ~np.isnan(values)
    mean = np.where(known, values, 0.0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    return np.asarray(np.where(known, values, mean))


def _band_covariances(windows: Floats, rate_hz: float) -> Floats:
    """Re(X·Xᴴ) over each band's Fourier terms X of Hann-tapered (windows, channels, samples).

    The result is (bands, channels, channels), per window, in arbitrary units.
    """
    taper = signal.get_window("hann", windows.shape[2])
    terms = fft.rfft((windows - windows.mean(axis=2, keepdims=True)) * taper)
    frequencies_hz = fft.rfftfreq(windows.shape[2], 1 / rate_hz)
    covariances = []
    for low, high in CSP_BANDS_HZ:
        inside = terms[:, :, (frequencies_hz >= low - 0.5) & (frequencies_hz <= high + 0.5)]
        by_channel = inside.transpose(1, 0, 2).reshape(windows.shape[1], -1)
        covariances.append((by_channel @ by_channel.conj().T).real / len(windows))
    return np.array(covariances)

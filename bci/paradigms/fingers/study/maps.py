"""Where and when power changes with each finger."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci.arrays import Flags, Floats, Indices
from bci.dsp.burg import Band
from bci.paradigms.fingers.study.signals import BASELINE_S, Welch, bins_of, time_courses
from bci.studies.analysis.dataset import Dataset
from bci.studies.analysis.epochs import Epochs
from bci.studies.analysis.onsets import find_movement
from bci.studies.analysis.outcome import SIGNIFICANT
from bci.studies.analysis.sensors import find_sensors, read_sensors
from bci.studies.statistics import mean_present, t_test

ALL = "all"
_CORTEX_LEADS_S = 0.1
_LETTING_GO_S = 1.5


@dataclass(frozen=True)
class BandMap:
    """Each array has a row for every finger, and then one for all together."""

    band_hz: Band
    t: Floats
    significant: Flags
    """Both (fingers + 1, channels); after Bonferroni's correction for the channels."""
    courses: Floats
    """(fingers + 1, channels, times) in µV²."""

    def mean_course(self, row: int, sign: int) -> Floats | None:
        """The mean time course of the channels with a significant change in direction `sign`."""
        chosen = self.significant[row] & (sign * self.t[row] > 0)
        return self.courses[row, chosen].mean(axis=0) if chosen.any() else None


def measured_movements(
    dataset: Dataset, epochs: Epochs, channels: Sequence[str], trial_s: float
) -> Floats:
    """(trials, 2): onset and offset in seconds on the channel that moves first; NaN for none."""
    found, rate_hz = np.full((len(epochs.trials), 2), np.nan), dataset.rate_hz
    before, after = round(rate_hz * BASELINE_S / 2), round(rate_hz * (trial_s + _LETTING_GO_S))
    for index in sorted({trial.recording for trial in epochs.trials}):
        recording = dataset.recordings[index]
        names = find_sensors(recording, channels, "--movement-channel").values()
        sensors = read_sensors(recording, list(names))
        for row, trial in enumerate(epochs.trials):
            own = sensors[:, trial.zero - before : trial.zero + after]
            moves = [find_movement(x, before, rate_hz) for x in own if trial.recording == index]
            if moved := [
                each for each in moves if each and each.onset - before < trial_s * rate_hz
            ]:
                span = min(each.onset for each in moved), max(each.offset for each in moved)
                found[row] = (np.array(span) - before) / rate_hz
    return found


def movement_spans(measured_s: Floats, attempted_s: Band) -> list[Band]:
    """From just before each measured movement to its end; without one, the fixed span."""
    return [
        attempted_s if np.isnan(onset_s) else (onset_s - _CORTEX_LEADS_S, offset_s)
        for onset_s, offset_s in measured_s.tolist()
    ]


def map_bands(
    welch: Welch, labels: Indices, spans_s: Sequence[Band], bands: dict[str, Band], times_s: Floats
) -> tuple[dict[str, BandMap], Floats]:
    """Return each band's map, and the mean log spectra of movement and of rest.

    The spectra are (2, channels, frequencies). The paper divides each spectrum by the mean of all.
    In the logarithm that is a shift, which changes no t.
    """
    trials = range(len(labels))
    moving = welch.log_spectra(trials, spans_s)
    resting = welch.log_spectra(trials, [(-BASELINE_S, 0.0)] * len(labels))
    groups = [*(labels == each for each in range(labels.max() + 1)), labels >= 0]
    maps = {}
    for name, band_hz in bands.items():
        move, rest = (each[..., bins_of(band_hz)].mean(axis=2) for each in (moving, resting))
        t, p = np.transpose([t_test(move[own], rest) for own in groups], (1, 0, 2))
        courses = time_courses(welch.epochs, band_hz, times_s)
        mean_courses = np.array([mean_present(courses[own]) for own in groups])
        maps[name] = BandMap(band_hz, t, p < SIGNIFICANT / t.shape[1], mean_courses)
    return maps, np.array([moving.mean(axis=0), resting.mean(axis=0)])

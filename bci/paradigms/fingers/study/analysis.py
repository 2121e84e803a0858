"""The finger study, from recordings to its results and a live model."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from bci.arrays import Floats, Indices
from bci.dsp.burg import Band
from bci.errors import InputError, listing
from bci.paradigms.fingers.study import decoding, electrodes, maps
from bci.paradigms.fingers.study.live_model import live_model
from bci.paradigms.fingers.study.result import ALPHA, HIGH, LOW, Result
from bci.paradigms.fingers.study.signals import (
    BASELINE_S,
    COURSE_STEP_S,
    Welch,
    bins_of,
    regress_out_average,
)
from bci.progress_bar import Progress
from bci.recording.recording import Recording, check_labels
from bci.recording.signal import find_channels
from bci.studies.analysis import epochs as cutting
from bci.studies.analysis.dataset import Dataset, Request, gather
from bci.studies.analysis.epochs import Epochs, LeftOut, Trial
from bci.studies.analysis.live_model import model_or_reason
from bci.studies.analysis.outcome import SIGNIFICANT, Outcome
from bci.studies.analysis.sensors import sensors_like
from bci.studies.parallel import Workers
from bci.studies.screening.bands import parse_bands

_OTHER_BANDS_HZ = {LOW: (15.0, 28.0), ALPHA: (8.0, 13.0)}
_TRIAL_S = 5.0
_FEWEST_TRIALS = 6


@dataclass(frozen=True)
class Settings:
    labels: Sequence[str] = ("thumb", "index", "little")
    band: str = "65-175"
    move_s: Band = (1.0, 4.0)
    trial_s: float | None = None
    """By default the events' own length, up to 5 s."""
    movement_channels: Sequence[str] = ()
    """By default, every channel that is EMG, or has `glove` in its name or its stream's."""
    permutations: int | None = None
    subsets: int = 10_000


def run_study(
    request: Request, settings: Settings, workers: Workers, progress: Progress
) -> Outcome[dict[str, Result]]:
    first = request.recordings[0][1]
    cutting.check_labels_differ(settings.labels)
    check_labels([each for _, each in request.recordings], settings.labels, "--label")
    (band_hz,) = parse_bands([settings.band], first.rate_hz)
    sensors = find_channels(settings.movement_channels, first.channels, "--movement-channel") or [
        name for _, recording in request.recordings for name in _movement_channels(recording)
    ]
    progress("Checking the channels", 0.0)
    dataset = gather(request, settings.labels, sensors := list(dict.fromkeys(sensors)))
    study = _Study(dataset, settings, band_hz, sensors, request.seed, workers, progress)
    # All conditions are read first, so that bad input is found before the long part.
    cut = {name: study.cut(name) for name in dataset.conditions}
    results = {name: study.analyse(name, *each) for name, each in cut.items()}
    headline = next(iter(results.values()))
    epochs = next(iter(cut.values()))[0]
    model, words = model_or_reason(
        lambda: live_model(dataset, epochs, settings.labels, study.numbers(epochs), progress)
    )
    test, found = headline.test, headline.test.p_value <= SIGNIFICANT
    return Outcome(
        dataset=dataset,
        details=results,
        by_condition={name: each.summary(dataset.good) for name, each in results.items()},
        extra={},
        verdict=(
            f"The movements ({listing(settings.labels)}) "
            f"{'are' if found else 'could not be'} told apart: "
            f"{test.accuracy:.1%} of {headline.tested} held-out trials were right (chance is "
            f"{1 / len(settings.labels):.0%}, p = {test.p_value:.2g})."
        ),
        found=found,
        importance=dict(zip(dataset.good, headline.search_z.tolist(), strict=True)),
        model=model,
        about_model=words,
    )


def _movement_channels(recording: Recording) -> list[str]:
    muscles = [each.name for each in recording.signal.channels if each.kind == "EMG"]
    return [*muscles, *sensors_like(recording, "glove")]


@dataclass(frozen=True)
class _Study:
    dataset: Dataset
    settings: Settings
    band_hz: Band
    sensors: list[str]
    seed: int
    workers: Workers
    progress: Progress

    @property
    def _top_hz(self) -> int:
        return int(min(max(cutting.TOP_HZ, math.ceil(self.band_hz[1])), self.dataset.rate_hz / 2))

    def cut(self, condition: str) -> tuple[Epochs, list[LeftOut]]:
        dataset, labels = self.dataset, self.settings.labels
        events = [
            (index, label, event)
            for index in dataset.conditions[condition]
            for label in labels
            for event in dataset.recordings[index].labelled([label])
        ]
        lengths_s = [(e.stop - e.start) / dataset.rate_hz for *_, e in events] or [_TRIAL_S]
        trial_s = self.settings.trial_s or min(round(median(lengths_s), 2), _TRIAL_S)
        if not 0 <= self.settings.move_s[0] < min(self.settings.move_s[1], trial_s) - 0.25:
            raise InputError(
                f"The trials last {trial_s:g} s, which leaves no room for movement from "
                f"{self.settings.move_s[0]:g} to {self.settings.move_s[1]:g} s. Give --move-time, "
                f"or --trial-seconds if the events are shorter than the movements."
            )
        trials, left_out = [], list[LeftOut]()
        for index, label, event in sorted(events, key=lambda each: (each[0], each[2].start)):
            trial = Trial(index, label, event.start, -BASELINE_S, trial_s)
            # A pause ends a cue early, and the patient stops with it.
            if (event.stop - event.start) / dataset.rate_hz < min(median(lengths_s), trial_s) * 0.7:
                left_out.append(cutting.leave_out(dataset, trial, "its cue was cut short"))
            else:
                trials.append(trial)
        span_s = -BASELINE_S, trial_s + BASELINE_S
        epochs = cutting.cut_epochs(dataset, trials, span_s, left_out, self.progress, self._top_hz)
        counts = np.bincount(self.numbers(epochs), minlength=len(labels))
        if counts.min() < _FEWEST_TRIALS:
            each = listing(f"{n} of {label}" for n, label in zip(counts, labels, strict=True))
            raise InputError(
                f"There are too few trials{dataset.where(condition)}: {each}."
                f"{cutting.why_left_out(left_out)} The study needs {_FEWEST_TRIALS} of each, and "
                f"the paper had 30. Add another run."
            )
        regress_out_average(epochs)
        return epochs, left_out

    def analyse(self, condition: str, epochs: Epochs, left_out: list[LeftOut]) -> Result:
        settings, labels, trial_s = self.settings, self.numbers(epochs), epochs.trials[0].to_s
        welch, running = Welch(epochs, self._top_hz), (self.workers, self.progress)
        self.progress("Mapping", 0.0)
        measured_s = self._measure(condition, epochs)
        attempted_s = settings.move_s[0], min(settings.move_s[1], trial_s)
        times_s = np.arange(-BASELINE_S, trial_s + BASELINE_S + 1e-9, COURSE_STEP_S)
        bands = {HIGH: self.band_hz} | _OTHER_BANDS_HZ
        band_maps, spectra = maps.map_bands(
            welch, labels, maps.movement_spans(measured_s, attempted_s), bands, times_s
        )

        exploring = decoding.split_in_halves(labels, np.random.default_rng(self.seed))
        sweep = decoding.sweep_windows(
            welch,
            np.flatnonzero(exploring),
            labels[exploring],
            self.band_hz,
            trial_s,
            self.progress,
        )
        held_out, truth = np.flatnonzero(~exploring).tolist(), labels[~exploring]
        levels = welch.log_spectra(held_out, [sweep.window_s] * len(held_out))
        features = decoding.scaled(levels[..., bins_of(self.band_hz)].mean(axis=2))
        onsets_s = [measured_s[labels == n, 0] for n in range(len(settings.labels))]
        return Result(
            labels=settings.labels,
            counts=np.bincount(labels).tolist(),
            left_out=left_out,
            trial_s=trial_s,
            times_s=times_s,
            maps=band_maps,
            spectra=spectra,
            reaction_s={
                label: float(np.nanmedian(own))
                for label, own in zip(settings.labels, onsets_s, strict=True)
                if np.isfinite(own).any()
            },
            sweep=sweep,
            test=decoding.test_by_permutation(
                features, truth, settings.permutations, self.seed, *running
            ),
            tested=len(truth),
            search_z=electrodes.random_search(
                features, truth, settings.subsets, self.seed, *running
            ),
            searchlights=electrodes.searchlights(self.dataset, features, truth, *running),
        )

    def numbers(self, epochs: Epochs) -> Indices:
        labels = list(self.settings.labels)
        return np.array([labels.index(trial.label) for trial in epochs.trials], dtype=np.intp)

    def _measure(self, condition: str, epochs: Epochs) -> Floats:
        """Each trial's measured onset and offset in seconds, (trials, 2).

        If most trials show no movement, all are treated as attempted, and every time is NaN.
        """
        dataset = self.dataset
        measured_s = maps.measured_movements(dataset, epochs, self.sensors, epochs.trials[0].to_s)
        missed, where = int(np.isnan(measured_s[:, 0]).sum()), dataset.where(condition)
        if self.sensors and missed > len(measured_s) / 2:
            measured_s[:] = np.nan
            dataset.notes.append(
                f"Most trials{where} show no movement on {listing(self.sensors)}, so they are "
                f"treated as attempted."
            )
        elif self.sensors and missed:
            dataset.notes.append(
                f"{missed} trials{where} show no movement on {listing(self.sensors)}. Their maps "
                f"use the times of an attempted movement."
            )
        return measured_s

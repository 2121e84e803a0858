"""Trials cut out of recordings, and why some cannot be used."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import msgspec
import numpy as np
from scipy import signal

from bci.arrays import Flags, Floats, Indices, Samples
from bci.errors import InputError, listing
from bci.progress_bar import Progress
from bci.recording.recording import Marker, Recording
from bci.studies.analysis.dataset import Dataset

TOP_HZ = 200
_ARTEFACT_RATIO = 5.0
_OVERSAMPLING = 2.5


class Trial(NamedTuple):
    recording: int
    label: str
    zero: int
    """The sample that its times are counted from."""
    from_s: float
    to_s: float
    """The signal from `from_s` to `to_s` must be present and clean."""

    def span(self, rate_hz: float) -> Marker:
        first, last = (self.zero + round(at_s * rate_hz) for at_s in (self.from_s, self.to_s))
        return Marker(self.label, first, last)


class LeftOut(msgspec.Struct, frozen=True):
    file: int
    """The file's position in the command, from 1. Its name is avoided, because other software names
    files after patients."""
    time_s: float
    label: str
    reason: str


def leave_out(dataset: Dataset, trial: Trial, reason: str) -> LeftOut:
    return LeftOut(trial.recording + 1, trial.zero / dataset.rate_hz, trial.label, reason)


@dataclass(frozen=True)
class Epochs:
    trials: list[Trial]
    signal: Samples
    """(trials, good channels, samples) in µV about each one's mean; 0 where nothing is present."""
    present: Flags
    """(trials, samples)"""
    rate_hz: float
    from_s: float

    def index(self, time_s: float | Floats) -> Indices:
        return np.asarray(np.round((time_s - self.from_s) * self.rate_hz), dtype=np.intp)


def cut_epochs(
    dataset: Dataset,
    trials: Sequence[Trial],
    span_s: tuple[float, float],
    left_out: list[LeftOut],
    progress: Progress,
    top_hz: float = TOP_HZ,
) -> Epochs:
    """The clean trials, decimated as far as `top_hz` allows. The others are added to `left_out`."""
    rate_hz = dataset.rate_hz
    factor = max(int(rate_hz / (_OVERSAMPLING * top_hz)), 1)
    first = factor * int(np.floor(span_s[0] * rate_hz / factor))
    length = factor * (int((span_s[1] * rate_hz - first) / factor) + 3)
    signals = np.zeros((len(trials), len(dataset.good), length // factor), dtype=np.float32)
    present = np.zeros((len(trials), length // factor), dtype=bool)
    peaks, reasons = np.zeros((len(trials), len(dataset.good), 2)), []
    for index, trial in enumerate(trials):
        progress("Reading the trials", index / len(trials))
        recording, needed = dataset.recordings[trial.recording], trial.span(rate_hz)
        x = _read_padded(recording, dataset.good, trial.zero, trial.zero + first, length)
        core = x[:, max(needed.start - trial.zero - first, 0) : needed.stop - trial.zero - first]
        reasons.append(unusable(recording, needed) or broken(core, dataset.good))
        if reasons[-1] is None:
            peaks[index], there = peaks_of(core), np.isfinite(x.sum(axis=0))
            x = np.where(there, x - core.mean(axis=1, keepdims=True), np.float32(0))
            signals[index] = signal.resample_poly(x, 1, factor, axis=1)
            present[index] = there[::factor]
    kept = without_artefacts(dataset, trials, peaks, reasons, left_out)
    chosen = [trial for trial, keep in zip(trials, kept, strict=True) if keep]
    return Epochs(chosen, signals[kept], present[kept], rate_hz / factor, first / rate_hz)


def _read_padded(
    recording: Recording, names: Sequence[str], zero: int, start: int, length: int
) -> Samples:
    """NaN beyond the recording's ends, and beyond any gap as seen from `zero`."""
    edges = [0, *recording.gaps, recording.samples]
    after = min(bisect_right(edges, zero), len(edges) - 1)
    first, last = max(start, edges[after - 1]), min(start + length, edges[after])
    x = np.full((len(names), length), np.nan, dtype=np.float32)
    if first < last:
        rows = [recording.channels.index(name) for name in names]
        x[:, first - start : last - start] = recording.read(first, last)[rows]
    return x


def unusable(recording: Recording, span: Marker) -> str | None:
    if span.start < 0 or span.stop > recording.samples:
        return "too near the start or the end of the recording"
    if any(span.start < gap < span.stop for gap in recording.gaps):
        return "a gap in the signal"
    return "excluded, or marked as disturbed" if recording.spoilt(span) else None


def broken(x: Samples, names: Sequence[str]) -> str | None:
    if not (finite := np.isfinite(x).all(axis=1)).all():
        return f"samples that are not numbers on {names[int(np.argmin(finite))]}"
    # A real signal is never constant for anything like a quarter of a trial.
    flat = np.mean(np.diff(x) == 0, axis=1) > 0.9
    for part in np.array_split(x, 4, axis=1):
        flat |= np.ptp(part, axis=1) == 0
    return f"a flat signal on {names[int(np.argmax(flat))]}" if flat.any() else None


def peaks_of(x: Samples) -> Floats:
    """(channels, 2): the largest swing about the mean, and the largest step."""
    swings = x - x.mean(axis=1, keepdims=True)
    return np.column_stack([np.abs(each).max(axis=1) for each in (swings, np.diff(x))])


def without_artefacts(
    dataset: Dataset,
    trials: Sequence[Trial],
    peaks: Floats,
    reasons: Sequence[str | None],
    left_out: list[LeftOut],
) -> Flags:
    """Flag the trials that have no entry in `reasons`, and no peak over five times the usual.

    The usual peak is the largest of the labels' medians, so that one label's strong response is not
    taken for an artefact. Trials that are not flagged are added to `left_out`.
    """
    kept = np.array([reason is None for reason in reasons], dtype=bool)
    labels = np.array([trial.label for trial in trials])
    medians = [np.median(peaks[kept & (labels == each)], axis=0) for each in set(labels[kept])]
    usual = np.max(medians, axis=0) if medians else np.inf
    for index, (trial, reason) in enumerate(zip(trials, reasons, strict=True)):
        excess = np.max(peaks[index] / usual, axis=1)
        if reason is None and excess.max() > _ARTEFACT_RATIO:
            reason, kept[index] = f"an artefact on {dataset.good[int(excess.argmax())]}", False
        if reason:
            left_out.append(leave_out(dataset, trial, reason))
    return kept


def why_left_out(left_out: Sequence[LeftOut]) -> str:
    """A sentence for a message about too few trials; empty if none was left out."""
    reasons = listing(dict.fromkeys(each.reason for each in left_out), 3)
    return f" {len(left_out)} more were left out ({reasons})." if left_out else ""


def check_labels_differ(labels: Sequence[str], fewest: int = 2) -> None:
    if len({label.casefold() for label in labels}) < max(len(labels), fewest):
        raise InputError(
            f"--label gives {listing(labels)}. Give {fewest} or more labels, each only once."
        )

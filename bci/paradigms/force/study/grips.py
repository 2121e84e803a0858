"""Each trial's onset and offset, from the dynamometer."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from bci.arrays import Floats
from bci.errors import InputError, listing
from bci.recording.axes import axis_sets
from bci.recording.journal import find_journal
from bci.recording.recording import Recording
from bci.studies.analysis.dataset import Dataset
from bci.studies.analysis.epochs import LeftOut, Trial, leave_out
from bci.studies.analysis.onsets import ONSET_SHARE, activity, find_movement
from bci.studies.analysis.sensors import find_sensors, other_channels, read_sensors, sensors_like

FORCE = "force"
UNCUED = "grip"
HALF_WINDOW_S = 0.4
REST_AFTER_S = 1.0
"""The middle of the rest window, from the offset."""
MARGIN_S = 0.26
"""Half a Fourier window."""
_NO_REST = "under 1.4 s of rest before the next cue"
_BEFORE_CUE_S = 1.0
_LETTING_GO_S = 2.0
_CLEAR_DEVIATIONS = 10.0
_FORCE_WORDS = r"force|grip|dynamo|load.?cell"
_FORCE_UNITS = re.compile(r"[mk]?n|newtons?|kgf?|lb[sf]?", re.IGNORECASE)


class Grip(NamedTuple):
    trial: Trial
    """Its times are counted from the onset."""
    cue_s: float
    offset_s: float
    peak: float
    """In the dynamometer's unit; NaN if imagined."""


def is_imagined(condition: str, recordings: Sequence[Recording]) -> bool:
    """Judge by the condition's name, the protocol's task, or the task in a BIDS file name."""
    journal = find_journal(recordings[0].path)
    in_name = "task-" in recordings[0].name and "imagin" in recordings[0].name.casefold()
    shown = journal is not None and journal.header.protocol.task == "force-shown"
    return "imagin" in condition.casefold() or in_name or shown


def force_channels(recording: Recording, asked: str | None) -> list[str]:
    """The channel `asked`. By default it is `force`, or else those that best look like a force."""
    found = find_sensors(recording, [asked or FORCE], "--force-channel")
    if found or asked:
        return list(found.values())
    others = [each for each in recording.signal.channels if each.kind == "MISC"]
    named = sensors_like(recording, _FORCE_WORDS)
    by_name = [each.name for each in others if each.name in named]
    by_unit = [each.name for each in others if _FORCE_UNITS.fullmatch(each.unit)]
    both = [name for name in by_name if name in by_unit]
    coordinates = [each for own in axis_sets(others) for each in own]
    rest = [each.name for each in others if each not in coordinates]
    return both or by_name + by_unit or rest * (len(rest) == 1)


def read_force(dataset: Dataset, index: int, asked: str | None) -> Floats:
    recording = dataset.recordings[index]
    if len(names := force_channels(recording, asked)) > 1:
        raise InputError(
            f"{recording.name} has several channels that may be the force: {listing(names)}. "
            f"Name one with --force-channel."
        )
    if not names:
        raise InputError(
            f"{recording.name} has no force channel '{asked or FORCE}'; "
            f"{other_channels(recording)}. Name it with --force-channel. Give an imagined run as "
            f"--condition imagined=FILE, beside an executed one."
        )
    (name,) = names
    note = f"There is no channel called {FORCE}, so {name} is taken for the force."
    if asked is None and name.casefold() != FORCE and note not in dataset.notes:
        dataset.notes.append(note)
    force = read_sensors(recording, [name])[0]
    if not np.ptp(np.append(force[np.isfinite(force)], np.nan_to_num(force[:1]))) > 0:
        raise InputError(
            f"The force channel {name} of {recording.name} is flat. Check the dynamometer. Give an "
            f"imagined run as --condition imagined=FILE, beside an executed one."
        )
    return np.asarray(force)


def _cues(dataset: Dataset, index: int, labels: Sequence[str]) -> list[Trial]:
    """The cues as trials, in order. `to_s` is infinite for a cue that lasts until the next one."""
    recording = dataset.recordings[index]
    ends = {event.start for event in recording.labelled(labels)} | {recording.samples}
    cues = [
        Trial(
            index, label, start, 0.0, np.inf if stop in ends else (stop - start) / recording.rate_hz
        )
        for label in labels
        for _, start, stop in recording.labelled([label])
    ]
    return sorted(cues, key=lambda cue: cue.zero)


def _grip(cue: Trial, onset: int, offset: int, peak: float, rate_hz: float) -> Grip:
    offset_s = (offset - onset) / rate_hz
    needed_s = -HALF_WINDOW_S - MARGIN_S, offset_s + REST_AFTER_S + HALF_WINDOW_S + MARGIN_S
    trial = Trial(cue.recording, cue.label, onset, *needed_s)
    return Grip(trial, (cue.zero - onset) / rate_hz, offset_s, peak)


def _around(
    force: Floats, cues: list[Trial], rate_hz: float
) -> Iterator[tuple[Trial, int, Floats, float]]:
    """Yield (cue, first sample of the force around it, that force, sample of the next cue)."""
    for cue, following in zip(cues, [*(each.zero for each in cues[1:]), np.inf], strict=False):
        first = max(cue.zero - round(_BEFORE_CUE_S * rate_hz), 0)
        last = min(cue.zero + (cue.to_s + _LETTING_GO_S) * rate_hz, following, len(force))
        yield cue, first, force[first : round(last)], following


def _has_rest(offset: int, following: float, rate_hz: float) -> bool:
    return offset + (REST_AFTER_S + HALF_WINDOW_S) * rate_hz <= following


def executed_grips(
    dataset: Dataset, index: int, labels: Sequence[str], force: Floats, left_out: list[LeftOut]
) -> list[Grip]:
    grips, rate_hz = [], dataset.rate_hz
    for cue, first, own, following in _around(force, _cues(dataset, index, labels), rate_hz):
        found = find_movement(own, cue.zero - first, rate_hz)
        if not np.isfinite(own).all():
            left_out.append(leave_out(dataset, cue, "the force is not a number"))
        elif found is None:
            left_out.append(leave_out(dataset, cue, "no onset in the force"))
        elif found.offset == len(own):
            left_out.append(leave_out(dataset, cue, "the force was not released"))
        elif not _has_rest(first + found.offset, following, rate_hz):
            left_out.append(leave_out(dataset, cue, _NO_REST))
        else:
            grips.append(_grip(cue, first + found.onset, first + found.offset, found.peak, rate_hz))
    return grips


def imagined_grips(
    dataset: Dataset,
    index: int,
    labels: Sequence[str],
    channel: str | None,
    executed: Sequence[Grip],
    left_out: list[LeftOut],
) -> list[Grip]:
    """Make grips for imagined trials, using the mean delay from cue to onset of the `executed`.

    A grip is as long as its cue or, if the cue has no length, as the mean executed grip.
    """
    recording, rate_hz, grips = dataset.recordings[index], dataset.rate_hz, []
    cue_s, usual_s = np.mean([(each.cue_s, each.offset_s) for each in executed], axis=0).tolist()
    weakest = float(np.quantile([each.peak for each in executed], 0.1))
    names = force_channels(recording, channel)
    force = read_sensors(recording, names)[0] if len(names) == 1 else np.zeros(recording.samples)
    for cue, first, own, following in _around(force, _cues(dataset, index, labels), rate_hz):
        found, onset = (
            find_movement(own, cue.zero - first, rate_hz),
            cue.zero - round(cue_s * rate_hz),
        )
        offset = onset + round((cue.to_s if np.isfinite(cue.to_s) else usual_s) * rate_hz)
        if found and found.peak > ONSET_SHARE * weakest:
            left_out.append(leave_out(dataset, cue, "force was exerted in an imagined trial"))
        elif not _has_rest(offset, following, rate_hz):
            left_out.append(leave_out(dataset, cue, _NO_REST))
        else:
            grips.append(_grip(cue, onset, offset, np.nan, rate_hz))
    return grips


def uncued_grips(dataset: Dataset, index: int, force: Floats) -> list[Grip]:
    """Find the grips in a recording that has no events.

    A grip is a stretch of force that stands clear of rest and reaches a fifth of the largest peak.
    """
    rate_hz, finite = dataset.rate_hz, np.isfinite(force)
    level = float(np.median(force[finite]))
    trace = activity(np.where(finite, force, level), level, rate_hz)
    least = max(trace.max() / 5, _CLEAR_DEVIATIONS * np.quantile(trace, 0.25))
    grips = []
    for (span,) in ndimage.find_objects(ndimage.label(trace > ONSET_SHARE * trace.max())[0]):
        if (peak := float(trace[span].max())) >= least and span.start > 0:
            grip = _grip(
                Trial(index, UNCUED, span.start, 0, 0), span.start, span.stop, peak, rate_hz
            )
            # Nothing is classified, so the rest after it is not needed.
            grips.append(grip._replace(trial=grip.trial._replace(to_s=HALF_WINDOW_S + MARGIN_S)))
    if not grips:
        recording = dataset.recordings[index]
        raise InputError(
            f"{recording.name} has no events, and no grip stands out of its force channel. Check "
            f"the channel ({other_channels(recording)}), or give --events FILE."
        )
    return grips

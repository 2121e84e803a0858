"""The events of a FieldTrip structure: its trials' conditions, or those of the original file."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bci.arrays import Floats
from bci.recording.reading.formats.containers.conditions import as_text, label_rows
from bci.recording.reading.formats.matlab.fields import member, number, numbers, structs
from bci.recording.reading.formats.matlab.files import Struct
from bci.recording.recording import BAD, is_bad

_MOST_STEPS = 50
_SEAMS = ("new segment", "boundary")

Event = tuple[str, int, int]
"""Label, start and length."""


class Trial(NamedTuple):
    start: int
    length: int
    origin: int | None
    """Its first sample in the original file, counted from 0."""
    zero: int
    """The sample within it at which its time is 0."""


def read_events(
    data: Struct, scopes: Sequence[Struct], trials: Sequence[Trial], rate_hz: float
) -> tuple[list[Event], list[int], list[str]]:
    """The events, the seams that they mark, and notes."""
    history = list(_history(data))
    homes = (data, *history, *scopes[:1])
    lists = (structs(home.get(name)) for home in homes for name in ("event", "events"))
    original = list(_labelled(next(filter(None, lists), [])))
    placed = _placed([*original, *_artefacts(history)], trials, _scale(data, history, rate_hz))
    seams = [start for label, start, _ in placed if label.lower() in _SEAMS]
    events = [event for event in placed if event[0].lower() not in _SEAMS]
    cues = [event for event in events if not is_bad(event[0])]
    notes = ["Events come from FieldTrip's list `event`."] if cues else []
    if original and not placed:
        notes = ["FieldTrip's list `event` is not used: nothing places it within these trials."]
    conditions = _conditions(data, len(trials))
    several = len(trials) > 1
    if (conditions.size and several) or ((conditions.size or several) and not cues):
        own, note = _trial_events(conditions, trials)
        return [*own, *(event for event in events if is_bad(event[0]))], seams, [note]
    return events, seams, notes


def _history(data: Struct) -> Iterator[Struct]:
    """The settings of each step that made the data, the latest first."""
    cfg = member(data, "cfg")
    for _ in range(_MOST_STEPS):
        yield cfg
        # After data sets were appended, no one of their histories holds for the whole.
        if len(earlier := structs(cfg.get("previous"))) != 1:
            return
        cfg = earlier[0]


def _conditions(data: Struct, trials: int) -> Floats:
    """(trials, columns). The columns of `cfg.trl` after the third are what `trialinfo` copies."""
    stated = numbers(data.get("trialinfo"))
    for table in (stated, stated.T, numbers(member(data, "cfg").get("trl"))[:, 3:]):
        if len(table) == trials:
            return table
    return np.empty((trials, 0))


def _trial_events(conditions: Floats, trials: Sequence[Trial]) -> tuple[list[Event], str]:
    names = [f"trialinfo{column}" for column in range(1, conditions.shape[1] + 1)]
    labels, phrase = label_rows(dict(zip(names, conditions.T, strict=True)), len(trials), "trial")
    # A lone column can only be the condition, even if it never changes.
    if len(names) == 1:
        labels, phrase = [[as_text(row)] for row in conditions], "labelled by `trialinfo`"
    events = []
    for trial, own in zip(trials, labels, strict=True):
        zero = trial.zero if 0 < trial.zero < trial.length else 0
        events += [(label, trial.start + zero, trial.length - zero) for label in own if label]
    return events, f"Each FieldTrip trial is an event from its time 0 to its end, {phrase}."


def _labelled(events: Sequence[Struct]) -> Iterator[Event]:
    """An event goes by its value; by `type=value` if several types have that value; or by its type
    if it has none. Samples count from 1."""
    pairs = [(as_text(event.get("type")), as_text(event.get("value"))) for event in events]
    types_of = defaultdict[str, set[str]](set)
    for kind, value in pairs:
        types_of[value].add(kind)
    for event, (kind, value) in zip(events, pairs, strict=True):
        if not value or is_bad(kind) or kind.lower() in _SEAMS:
            label = kind
        else:
            label = f"{kind}={value}" if len(types_of[value]) > 1 else value
        if label and (sample := number(event.get("sample"))) is not None:
            yield label, round(sample) - 1, round(number(event.get("duration")) or 0)


def _artefacts(history: Sequence[Struct]) -> set[Event]:
    found = set()
    for detectors in (member(cfg, "artfctdef") for cfg in history):
        for name in detectors:
            bounds = numbers(member(detectors, name).get("artifact"))
            if bounds.shape[1] >= 2:
                pairs = bounds[:, :2].astype(int).tolist()
                found |= {(BAD + name, first - 1, last - first + 1) for first, last in pairs}
    return found


def _scale(data: Struct, history: Sequence[Struct], rate_hz: float) -> float:
    """How many samples there now are for each of the original file's."""
    earlier = [cfg.get("origfs") for cfg in reversed(history)] + [member(data, "hdr").get("Fs")]
    return rate_hz / next(filter(None, map(number, earlier)), rate_hz)


def _placed(events: Sequence[Event], trials: Sequence[Trial], scale: float) -> list[Event]:
    """Move events from the original file's samples to those of the trials that hold them."""
    if len(trials) == 1 and (trials[0].origin is None or abs(scale - 1) > 1e-6):
        # The time of a continuous recording counts from the start of the file.
        if trials[0].zero > 0:
            return []
        trials = [trials[0]._replace(origin=-trials[0].zero)]
    elif abs(scale - 1) > 1e-6:
        return []
    starts = np.array([round(start * scale) for _, start, _ in events])
    # A length of 1 stands for an instant.
    stops = starts + [round(length * scale) if length > 1 else 0 for _, _, length in events]
    placed = []
    for run in _joined(trials):
        assert run.origin is not None
        begins, ends = starts - run.origin, stops - run.origin
        inside = (begins < run.length) & ((begins >= 0) | (ends > 0))
        for index in np.flatnonzero(inside).tolist():
            begin, end = max(int(begins[index]), 0), min(int(ends[index]), run.length)
            placed.append((events[index][0], run.start + begin, end - begin))
    return placed


def _joined(trials: Sequence[Trial]) -> list[Trial]:
    """The trials whose origin is known, with those that follow one another made one."""
    runs: list[Trial] = []
    for trial in trials:
        if runs and trial.origin == (runs[-1].origin or 0) + runs[-1].length:
            runs[-1] = runs[-1]._replace(length=runs[-1].length + trial.length)
        elif trial.origin is not None:
            runs.append(trial)
    return runs

"""How long cues last, where the file does not say."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from bci.arrays import Floats
from bci.decoding.adaptation import MOVE, REST
from bci.errors import listing
from bci.recording.cues.roles import BREAK_RATIO, cues_beside, likely_cues
from bci.recording.cues.series import (
    RECURRING,
    TOGETHER_S,
    Series,
    idle_labels,
    series_in,
    starts_of,
)
from bci.recording.recording import Marker, Onset, Recording, is_bad

_LONGEST_IDLE_S = 120.0
_UNTIL_NEXT = "Cues with no length, or only a pulse's, last until the next cue"
_CUT = "A cue before a break, or at the end, lasts as long as usual."
_BAD_UNTIL_NEXT = "A bad mark with no length spoils everything up to the next cue."


def with_lengths(recording: Recording, named: Sequence[str] = ()) -> Recording:
    """Each cue that has no length of its own lasts until the next cue, and not the next note.

    The `named` labels are cues for certain. Such cues stay `Onset`s, so this can be done again once
    the user has named others.
    """
    series = series_in(recording)
    certain = {event.label for event in recording.labelled(named or [MOVE, REST])} & series.keys()
    settled: dict[Marker, Marker] = {}
    notes = []
    for label in idle_labels(series) & certain:
        settled |= _near_the_task(series[label], recording.samples)
    marks = [e for e in recording.events if isinstance(e, Onset) and is_bad(e.label)]
    if not all(each.is_timed for each in series.values()) or _has_onsets(recording):
        cues = cues_beside(certain, series) if certain else likely_cues(series)
        lasting, was_cut = _until_next(series, cues, certain, recording)
        if lasting:
            notes = [_about_roles(series, cues), *[_CUT] * was_cut]
        if marks:
            notes.append(_BAD_UNTIL_NEXT)
        settled |= lasting | _bad_until_next(marks, [series[label] for label in cues], recording)
    if not settled and not notes:
        return recording
    return replace(
        recording,
        events=[settled.get(event, event) for event in recording.events],
        notes=[note for note in recording.notes if not note.startswith((_UNTIL_NEXT, _CUT))],
    ).noted(*notes)


def _has_onsets(recording: Recording) -> bool:
    return any(isinstance(event, Onset) for event in recording.events)


def _until_next(
    series: dict[str, Series], cues: Collection[str], certain: Collection[str], recording: Recording
) -> tuple[dict[Marker, Marker], bool]:
    """The open cues with their lengths, and whether any was cut short of the next."""
    certain_s = starts_of(series[label] for label in certain)
    all_s = starts_of(series[label] for label in cues)
    pooled_s = np.diff(all_s)
    settled: dict[Marker, Marker] = {}
    was_cut = False
    for each in (series[label] for label in cues):
        starts_s = each.starts_s
        next_s = np.minimum(_next(certain_s, starts_s), _next(all_s, starts_s + TOGETHER_S))
        room_s = np.minimum(next_s, recording.duration_s) - starts_s
        lengths_s = np.minimum(room_s, _limits(next_s - starts_s, pooled_s, room_s))
        for event, length_s, most_s in zip(each.events, lengths_s, room_s, strict=True):
            if each.is_open(event):
                stop = event.start + round(length_s * recording.rate_hz)
                onset = event if isinstance(event, Onset) else Onset(*event)
                settled[event] = onset._replace(stop=stop)
                was_cut |= bool(length_s < most_s)
    return settled, was_cut


def _next(times_s: Floats, after_s: Floats) -> Floats:
    return np.append(times_s, np.inf)[np.searchsorted(times_s, after_s, side="right")]


def _limits(to_next_s: Floats, pooled_s: Floats, room_s: Floats) -> Floats:
    """The usual length for each cue that a break or nothing follows; infinity for the others.

    A label that is too rare to have a usual length may be a long baseline. Only the last cue of all
    is limited then, by the lengths of all the cues, `pooled_s`.
    """
    is_last = np.isinf(to_next_s)
    own_s = to_next_s[~is_last & (to_next_s >= TOGETHER_S)]
    is_rare = len(own_s) < RECURRING - 1
    known_s = pooled_s[pooled_s >= TOGETHER_S] if is_rare else own_s
    if is_rare and len(known_s) < RECURRING:
        return np.full(len(room_s), np.inf)
    usual_s = np.percentile(known_s, 50, method="lower")
    longest_s = known_s[known_s <= BREAK_RATIO * usual_s].max() + TOGETHER_S
    return np.where((room_s > longest_s) & (is_last | (not is_rare)), usual_s, np.inf)


def _bad_until_next(
    marks: Iterable[Marker], cues: Sequence[Series], recording: Recording
) -> dict[Marker, Marker]:
    starts = np.array(sorted(event.start for each in cues for event in each.events), dtype=np.intp)
    stops = np.append(starts, recording.samples)
    return {
        mark: mark._replace(stop=int(stops[np.searchsorted(starts, mark.start, side="right")]))
        for mark in (marks if cues else ())
    }


def _near_the_task(idle: Series, samples: int) -> dict[Marker, Marker]:
    """A trigger is idle for all the hours around the task too, and those are no rest."""
    usual_s = float(np.percentile(idle.lengths_s, 50, method="lower"))
    usual = round(usual_s * idle.rate_hz)
    return {
        event: event._replace(start=event.stop - usual)
        if event.start == 0 and event.stop < samples
        else event._replace(stop=event.start + usual)
        for event, length_s in zip(idle.events, idle.lengths_s, strict=True)
        if length_s > max(_LONGEST_IDLE_S, BREAK_RATIO * usual_s)
    }


def _about_roles(series: dict[str, Series], cues: Collection[str]) -> str:
    notes = [each for each in series.values() if each.label not in cues]
    taken = f"{_UNTIL_NEXT}: {names_of(e for e in series.values() if e.label in cues)}."
    return f"{taken} Taken for notes, which end no trial: {names_of(notes)}." if notes else taken


def names_of(series: Iterable[Series]) -> str:
    """For a note. Rare labels are only counted: they are free text, which may name the patient."""
    series = list(series)
    named = [f"'{each.label}'" for each in series if each.recurs]
    rare = len(series) - len(named)
    counted = [f"{rare} rare label{'s' * (rare > 1)}"] * bool(rare)
    return ", ".join([listing(named, 8)] * bool(named) + counted)

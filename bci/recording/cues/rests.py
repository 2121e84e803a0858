"""Rest, where only movement is cued."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from bci.decoding.adaptation import REST
from bci.recording.cues.hints import sounds_like_ending
from bci.recording.cues.inputs import Level
from bci.recording.cues.lengths import names_of
from bci.recording.cues.roles import BREAK_RATIO, cues_beside, is_named_as_note
from bci.recording.cues.series import (
    TOGETHER_S,
    Lengthened,
    Series,
    idle_labels,
    series_in,
    starts_of,
)
from bci.recording.recording import Marker, Recording

SHORTEST_TRIAL_S = 0.5
_EDGE_S = 0.5
_EDGE_SHARE = 0.2
_NOT_CUED = "Rest is not cued, so it is taken to be what lies between the movements"


class _Inferred(Marker):
    __slots__ = ()


def about_inferred_rests(recording: Recording) -> list[str]:
    return [note for note in recording.notes if note.startswith(_NOT_CUED)]


def without_inferred_rests(recording: Recording) -> Recording:
    """Undo `with_rests`, so that what was inferred is never taken for what was recorded."""
    events = [event for event in recording.events if not isinstance(event, _Inferred)]
    if len(events) == len(recording.events):
        return recording
    notes = [note for note in recording.notes if not note.startswith(_NOT_CUED)]
    return replace(recording, events=events, notes=notes)


def with_rests(recording: Recording, move: Sequence[str]) -> Recording:
    """Add a `rest` in each stretch between two movements in which nothing else is cued.

    It keeps away from both edges, where a movement dies away or is prepared. Breaks are left out,
    since nobody knows what the patient did in them.
    """
    series, rate_hz = series_in(recording), recording.rate_hz
    moving = {event.label for event in recording.labelled(move)} & series.keys()
    if not moving:
        return recording
    others = _other_conditions(series, moving)
    free = _between([series[label] for label in moving], others, series)
    free = [(a, b) for a, b in free if (b - a) * (1 - 2 * _EDGE_SHARE) > SHORTEST_TRIAL_S]
    if not free:
        return recording
    usual_s = np.percentile([b - a for a, b in free], 50, method="lower")
    edge_s = min(_EDGE_S, _EDGE_SHARE * min(b - a for a, b in free))
    rests = [
        _Inferred(REST, round((a + edge_s) * rate_hz), round((b - edge_s) * rate_hz))
        for a, b in free
        if b - a <= BREAK_RATIO * usual_s
    ]
    note = f"{_NOT_CUED}, {edge_s:.1f} s away from each edge."
    if len(rests) < len(free):
        note += " Long breaks are left out."
    if conditions := [each for each in others if each.label != REST]:
        note += f" Neither movement nor rest: {names_of(conditions)}."
    events = sorted([*recording.events, *rests], key=lambda event: event.start)
    return replace(recording, events=events).noted(note)


def _other_conditions(series: dict[str, Series], moving: Collection[str]) -> list[Series]:
    """The other cues, and whatever else lasts for a stated time of its own between movements."""
    cues, idle = cues_beside(moving, series), idle_labels(series)
    moves_s = starts_of(series[label] for label in moving)
    ends_s = np.sort(np.concatenate([series[m].starts_s + series[m].lengths_s for m in moving]))

    def stands_apart(each: Series) -> bool:
        # An input's levels may be a clock's, so they count only if they take turns as cues do.
        if not each.is_timed or isinstance(each.events[0], Lengthened | Level):
            return False
        begun = np.searchsorted(moves_s, each.starts_s + each.lengths_s - TOGETHER_S)
        over = np.searchsorted(ends_s, each.starts_s + TOGETHER_S)
        return not is_named_as_note(each) and bool(np.mean(begun <= over) > 0.5)

    return [
        each
        for label, each in series.items()
        if label not in moving and label not in idle
        if (label in cues and not sounds_like_ending(label)) or stands_apart(each)
    ]


def _between(
    moves: Sequence[Series], others: Sequence[Series], series: dict[str, Series]
) -> list[tuple[float, float]]:
    """(from, to) in seconds of what neither takes up, from the first movement to the last."""
    moves_s = starts_of(moves)
    taken = [*moves, *others]
    endings = [each for each in series.values() if sounds_like_ending(each.label)]
    idle = [series[label] for label in idle_labels(series)]
    turns_s = np.append(starts_of([*taken, *endings, *idle]), np.inf)
    busy: list[tuple[float, float]] = []
    for each in taken:
        stops_s = each.starts_s + each.lengths_s
        if not each.is_timed:
            # One that was cut to its usual length may have gone on, so no rest begins there.
            following = np.searchsorted(turns_s, each.starts_s + TOGETHER_S)
            stops_s = np.maximum(stops_s, turns_s[following])
        busy += zip(each.starts_s.tolist(), stops_s.tolist(), strict=True)
    free, until_s = [], -np.inf
    for start_s, stop_s in sorted(busy):
        if moves_s[0] < until_s < start_s <= moves_s[-1]:
            free.append((until_s, start_s))
        until_s = max(until_s, stop_s)
    return free

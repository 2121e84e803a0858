"""A recording's events, gathered by label."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bci.arrays import Floats
from bci.recording.cues.hints import is_zero
from bci.recording.recording import Marker, Onset, Recording, is_remark

PULSE_S = 0.08
"""An event that is shorter than this marks an instant."""
TOGETHER_S = 0.25
"""Events that begin this near each other mark the same moment."""
RECURRING = 3


class Lengthened(Marker):
    """An instant to which the user gave the length of a cue, although it may be only a note."""

    __slots__ = ()


@dataclass(frozen=True)
class Series:
    """The events of one label, in order."""

    label: str
    events: list[Marker]
    rate_hz: float

    @cached_property
    def starts_s(self) -> Floats:
        return np.array([event.start / self.rate_hz for event in self.events])

    @cached_property
    def lengths_s(self) -> Floats:
        return np.array([(event.stop - event.start) / self.rate_hz for event in self.events])

    @cached_property
    def is_timed(self) -> bool:
        """Whether the file says how long they last. A pulse's width says nothing of that."""
        stated = np.where([isinstance(event, Onset) for event in self.events], 0, self.lengths_s)
        return bool(np.median(stated) >= PULSE_S)

    @property
    def recurs(self) -> bool:
        return len(self.events) >= RECURRING

    def is_open(self, event: Marker) -> bool:
        """Whether one of its events has no length of its own."""
        is_pulse = not self.is_timed and event.stop - event.start < PULSE_S * self.rate_hz
        return is_pulse or isinstance(event, Onset)


def series_in(recording: Recording) -> dict[str, Series]:
    """All but the bad stretches and the marks of gaps, in the order of their first events."""
    events: dict[str, list[Marker]] = {}
    for event in sorted(recording.events, key=lambda event: event.start):
        if not is_remark(event.label):
            events.setdefault(event.label, []).append(event)
    return {label: Series(label, own, recording.rate_hz) for label, own in events.items()}


def starts_of(series: Iterable[Series]) -> Floats:
    """All their starts in seconds, in order."""
    return np.sort(np.concatenate([np.empty(0), *(each.starts_s for each in series)]))


def idle_labels(series: dict[str, Series]) -> set[str]:
    """The code 0 where it means that nothing is cued: it comes only between other events, and lasts
    until the next. A condition that is numbered 0 follows itself at times, or ends by itself."""
    idle = set()
    for zero in (each for each in series.values() if is_zero(each.label)):
        others = np.append(starts_of(each for each in series.values() if each is not zero), np.inf)
        following = np.searchsorted(others, zero.starts_s)
        stops_s = zero.starts_s + zero.lengths_s
        reaches = (others[following] <= stops_s + TOGETHER_S)[:-1].all() or not zero.is_timed
        if reaches and np.diff(following).all():
            idle.add(zero.label)
    return idle

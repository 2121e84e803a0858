"""The day on which each trial was recorded."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

from bci.recording.recording import Marker, Recording
from bci.recording.start_time import start_time
from bci.studies.channel_check import shared_contacts
from bci.studies.screening.trials import Trial

_NIGHT = timedelta(hours=4)
"""Runs on either side of midnight are of one day, unless their starts lie this far apart."""
_FEWEST_FOR_A_DAY = 5


def with_ages(trials: Sequence[Trial], recordings: Sequence[Recording]) -> list[Trial]:
    """A newest day with too few trials to train guards on is joined to the day before."""
    if len(recordings) == 1:
        return list(trials)
    shared_contacts(recordings)
    starts = [start_time(recording) for recording in recordings]
    classes = [{t.is_move for t in trials if t.recording == n} for n in range(len(recordings))]
    ages = _ages(starts, [len(each) == 2 for each in classes])
    sound = [t for t in trials if not recordings[t.recording].spoilt(Marker("", t.start, t.stop))]

    def enough(age: int) -> bool:
        kinds = [trial.is_move for trial in sound if ages[trial.recording] <= age]
        return min(kinds.count(True), kinds.count(False)) >= _FEWEST_FOR_A_DAY

    joined = next(filter(enough, range(max(ages))), max(ages))
    return [
        replace(t, age=max(ages[t.recording] - joined, 0), dated=starts[t.recording] is not None)
        for t in trials
    ]


def newest_day(trials: Sequence[Trial], recordings: Sequence[Recording]) -> list[Recording]:
    """The recordings that say what the contacts are like now. One without trials has a say only
    if all are of one day."""
    if not any(trial.age for trial in trials):
        return list(recordings)
    return [recordings[n] for n in sorted({trial.recording for trial in trials if not trial.age})]


def _ages(starts: Sequence[datetime | None], has_both: Sequence[bool]) -> list[int]:
    """How many days of recording come after each. One with no start keeps its place in the order
    given, and is a day by itself if it `has_both` movement and rest."""
    by_date = iter(n for _, n in sorted((at, n) for n, at in enumerate(starts) if at))
    order = [next(by_date) if at else n for n, at in enumerate(starts)]
    ages = [0] * len(starts)
    for later, earlier in pairwise(reversed(order)):
        first, second = starts[earlier], starts[later]
        if first and second:
            apart = first.date() != second.date() and second - first >= _NIGHT
        else:
            apart = has_both[earlier]
        ages[earlier] = ages[later] + apart
    return ages

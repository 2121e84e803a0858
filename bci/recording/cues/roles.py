"""Telling cues from notes, by where they fall in the trials.

A cue takes its turn: it comes when the trial before it has run its course, and it puts off the next
one. A note, a button press or a second code falls inside a trial, which is no longer for it.
"""

from collections.abc import Collection, Sequence

import numpy as np

from bci.arrays import Flags, Floats, Indices
from bci.recording.cues.hints import sounds_like_ending, sounds_like_note
from bci.recording.cues.series import (
    RECURRING,
    TOGETHER_S,
    Lengthened,
    Series,
    idle_labels,
    starts_of,
)

REACTION_S = 1.5
"""What comes sooner than this after a cue may be the patient's answer to it."""
BREAK_RATIO = 2.5
"""A stretch that is this many times as long as usual holds a break."""
_SHORTEST_TURN_S = 0.75
_MOST = 0.75
_EARLIEST = 0.65
"""The share of a usual trial that is over when a cue usually comes."""
_RANDOM = 0.8
"""Waits whose interquartile range is over this share of their median follow no schedule."""
_HASTY_SHARE = 0.03
_MOST_CONDITIONS = 10
"""Shuffled among so many, a cue may come again this much sooner than usual."""
_JITTER_S = 0.05
_MOST_LEADERS = 8


class _Trials:
    """The stretches from each known cue to the next. All arrays are (trials,), in seconds."""

    def __init__(self, cues: Sequence[Series]) -> None:
        starts_s = np.concatenate([each.starts_s for each in cues])
        order = np.argsort(starts_s, kind="stable")
        self.starts_s = starts_s[order]
        self.lengths_s = np.diff(self.starts_s, append=np.inf)
        self.kinds = np.repeat(range(len(cues)), [len(each.events) for each in cues])[order]
        self.stated_s = np.concatenate([each.lengths_s * each.is_timed for each in cues])[order]
        self.cues = cues
        whole = self.lengths_s[:-1]
        self._end_s = self.starts_s[-1] + (BREAK_RATIO * np.median(whole) if whole.size else np.inf)

    def first_in_each(self, times_s: Floats) -> tuple[Indices, Floats]:
        """The trials that hold any of these times, and how far into each the first one comes."""
        inside = times_s[(times_s >= self.starts_s[0]) & (times_s < self._end_s)]
        hosts = np.searchsorted(self.starts_s, inside, side="right") - 1
        hosts, first = np.unique(hosts, return_index=True)
        return hosts, inside[first] - self.starts_s[hosts]

    def have_any(self, times_s: Floats, from_s: float, to_s: float) -> Flags:
        """Whether each has one of these times so far into it, with room for a turn after that."""
        earliest_s = max(_MOST * from_s, TOGETHER_S)
        latest_s = np.minimum(to_s / _MOST, self.lengths_s - _SHORTEST_TURN_S)
        first, last = np.searchsorted(
            times_s, [self.starts_s + earliest_s, self.starts_s + latest_s]
        )
        return np.asarray(first < last)


def is_named_as_note(series: Series) -> bool:
    """A name such as `blink` or `foot press` is a condition's, if it lasts as a trial does."""
    if not sounds_like_note(series.label):
        return False
    usual_s = float(np.median(series.lengths_s))
    is_trial = usual_s >= REACTION_S and _spread(series.lengths_s) < (1 - _MOST) * usual_s
    is_stated = series.is_timed and not isinstance(series.events[0], Lengthened)
    return not (is_stated and is_trial)


def cues_beside(named: Collection[str], series: dict[str, Series]) -> set[str]:
    """The `named` labels, and all others that take their turns among them."""
    cues = [each for each in series.values() if each.label in named]
    if not cues:
        return set()
    others = [
        each for each in series.values() if each.label not in named and not _is_scattered(each)
    ]
    everything_s = starts_of([*cues, *others])
    while True:
        trials = _Trials(cues)
        found = {
            each.label: (_spread(delays_s) > _JITTER_S, np.median(delays_s))
            for each in others
            if each.recurs and (delays_s := _turns(each, trials, everything_s)).size
        }
        if not found:
            break
        # The punctual and the early first, since the others may be only notes in their trials.
        cues.append(series[min(found, key=found.__getitem__)])
        others = [each for each in others if each is not cues[-1]]
    cues += [e for e in others if not e.recurs and _turns(e, trials, everything_s).size]
    return {each.label for each in cues}


def _turns(series: Series, trials: _Trials, everything_s: Floats) -> Floats:
    """How long after known cues its events come; empty unless most of them take a turn."""
    hosts, delays_s = trials.first_in_each(series.starts_s)
    if not hosts.size:
        return delays_s
    usual_s, is_late = np.full(len(hosts), np.nan), np.zeros(len(hosts), dtype=bool)
    for kind in np.unique(trials.kinds[hosts]):
        own = trials.kinds[hosts] == kind
        without = (trials.kinds == kind) & np.isfinite(trials.lengths_s)
        without &= trials.lengths_s >= TOGETHER_S
        without[hosts] = False
        # A trial with another event in its place shows nothing, since that may be a cue too.
        plain = without & ~trials.have_any(everything_s, delays_s[own].min(), delays_s[own].max())
        if plain.any():
            usual_s[own] = np.median(trials.lengths_s[plain])
        if (plain if delays_s[own].min() >= REACTION_S else without).sum() < own.sum() / 3:
            is_late[own] = _comes_late(series, trials, hosts[own], delays_s[own], everything_s)
    lengths_s = trials.lengths_s[hosts]
    in_turn = is_late | _lengthens(series, lengths_s, delays_s, usual_s)
    in_turn &= (delays_s >= TOGETHER_S) & (lengths_s - delays_s >= TOGETHER_S)
    return delays_s if in_turn.mean() >= _MOST else np.empty(0)


def _lengthens(series: Series, lengths_s: Floats, delays_s: Floats, usual_s: Floats) -> Flags:
    """Whether each event comes when a trial without it could be over, and puts off the next cue.

    `usual_s` is how long each one's trial would last without it, or NaN if that is not known.
    """
    if not (known := ~np.isnan(usual_s)).any():
        return known
    added_s = REACTION_S if is_named_as_note(series) else _SHORTEST_TURN_S
    return np.asarray(
        (delays_s >= _EARLIEST / 2 * usual_s)
        & (lengths_s >= delays_s + _SHORTEST_TURN_S)
        & (np.median((delays_s / usual_s)[known]) >= _EARLIEST)
        & (np.median((lengths_s - usual_s)[known]) >= added_s)
    )


def _is_scattered(series: Series) -> bool:
    """Whether its events come at random and at times in quick succession, as a detector's do."""
    waits_s = np.diff(series.starts_s)
    if (waits_s := waits_s[waits_s >= _JITTER_S]).size < RECURRING:
        return False
    usual_s = np.median(waits_s)
    hasty = np.sum(waits_s < max(REACTION_S, usual_s / _MOST_CONDITIONS))
    return bool(
        hasty > max(_HASTY_SHARE * len(waits_s), 1) and _spread(waits_s) > _RANDOM * usual_s
    )


def _comes_late(
    series: Series, trials: _Trials, hosts: Indices, delays_s: Floats, everything_s: Floats
) -> Flags:
    """For a label that is in nearly every trial, so that there is none to compare with: whether
    each event is too late to be an answer, and keeps time as a cue does."""
    # A button's release ends only a press.
    ends_trial = not sounds_like_note(series.label) or any(map(is_named_as_note, trials.cues))
    if sounds_like_ending(series.label) and ends_trial:
        # Where the next cue ends a trial anyway, an early end is only that of a picture or a tone.
        return delays_s >= (_SHORTEST_TURN_S if len(trials.cues) == 1 else REACTION_S)
    times_s = trials.starts_s[hosts] + delays_s
    before_s = everything_s[np.maximum(np.searchsorted(everything_s, times_s - TOGETHER_S) - 1, 0)]
    # It may keep time with a cue that is not known yet.
    waits_s = [delays_s, *(w for w in [times_s - before_s] if np.median(w) >= REACTION_S)]
    is_random = len(hosts) > RECURRING and all(
        _spread(each) > _RANDOM * np.median(each) for each in waits_s
    )
    # If the next cue is on time wherever this falls, it is no part of the schedule.
    drifts = _spread(trials.lengths_s[hosts]) < _JITTER_S < min(map(_spread, waits_s)) / 2
    if is_random or drifts or is_named_as_note(series):
        return np.zeros(len(hosts), dtype=bool)
    # Among cues that state their lengths, an instant at a cue's end only marks that end.
    return np.asarray(delays_s - trials.stated_s[hosts] * (not series.is_timed) >= REACTION_S)


def _spread(values: Floats) -> float:
    """The interquartile range of the finite values."""
    finite = values[np.isfinite(values)]
    return float(np.ptp(np.percentile(finite, [25, 75]))) if finite.size else 0.0


def follows(series: Series, leader: Series, from_s: float = 0.0) -> bool:
    """Whether most of its events come within a reaction's time after one of the leader's. The
    leader's may be `from_s` later."""
    bounds_s = [series.starts_s - REACTION_S, series.starts_s + from_s]
    first, last = np.searchsorted(leader.starts_s, bounds_s)
    return bool(np.mean(first < last) >= _MOST)


def could_be_cues(series: dict[str, Series]) -> list[Series]:
    """Those that recur, slowly enough to begin trials, and whose names do not speak against it."""
    idle = idle_labels(series)
    return [
        each
        for each in series.values()
        if each.recurs
        and each.label not in idle
        and not _is_scattered(each)
        and np.median(np.diff(each.starts_s)) >= REACTION_S
        and not (is_named_as_note(each) or sounds_like_ending(each.label))
    ]


def likely_cues(series: dict[str, Series]) -> set[str]:
    """With no label named: the set of cues that divides the recording most regularly."""
    possible = sorted(could_be_cues(series), key=lambda each: -len(each.events))[:_MOST_LEADERS]
    leaders = [a for a in possible if not any(follows(a, b) for b in possible if b is not a)]

    def regular_trials(labels: set[str]) -> int:
        trials = _Trials([series[label] for label in labels])
        by_kind = [trials.lengths_s[:-1][trials.kinds[:-1] == kind] for kind in range(len(labels))]
        return sum(
            int(np.sum(np.abs(each / np.median(each) - 1) <= 1 - _MOST))
            for each in by_kind
            if each.size > 1 and np.median(each) >= REACTION_S
        )

    choices = (cues_beside([each.label], series) for each in leaders or possible)
    return max(choices, key=regular_trials, default=set())

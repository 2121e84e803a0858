"""Telling cues from notes, by where they fall in the trials.

A cue takes its turn: it comes when the trial before it has run its course, and it puts off the next
one. A note, a button press or a second code falls inside a trial, which is no longer for it.
"""

from collections.abc import Collection, Sequence

import numpy as np

from bci.arrays import Flags, Floats, Indices
from bci.recording.cues.hints import sounds_like_ending, sounds_like_note
from bci.recording.cues.series import TOGETHER_S, Series, idle_labels, starts_of

REACTION_S = 1.5
"""What comes sooner than this after a cue may be the patient's answer to it."""
BREAK_RATIO = 2.5
"""A stretch that is this many times as long as usual holds a break."""
_SHORTEST_TURN_S = 0.75
_MOST = 0.75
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
        whole = self.lengths_s[:-1]
        self._end_s = self.starts_s[-1] + (BREAK_RATIO * np.median(whole) if whole.size else np.inf)

    def first_in_each(self, times_s: Floats) -> tuple[Indices, Floats]:
        """The trials that hold any of these times, and how far into each the first one comes."""
        inside = times_s[(times_s >= self.starts_s[0]) & (times_s < self._end_s)]
        hosts = np.searchsorted(self.starts_s, inside, side="right") - 1
        hosts, first = np.unique(hosts, return_index=True)
        return hosts, inside[first] - self.starts_s[hosts]


def cues_beside(named: Collection[str], series: dict[str, Series]) -> set[str]:
    """The `named` labels, and all others that take their turns among them."""
    cues = [each for each in series.values() if each.label in named]
    if not cues:
        return set()
    others = [each for each in series.values() if each.label not in named]
    everything_s = starts_of(series.values())
    while True:
        trials = _Trials(cues)
        delays_s = {each.label: _turn(each, trials, everything_s) for each in others if each.recurs}
        found = {label: delay_s for label, delay_s in delays_s.items() if delay_s is not None}
        if not found:
            break
        # The earliest first, since the others may be no more than notes in its trials.
        cues.append(series[min(found, key=found.__getitem__)])
        others = [each for each in others if each is not cues[-1]]
    cues += [e for e in others if not e.recurs and _turn(e, trials, everything_s) is not None]
    return {each.label for each in cues}


def _turn(series: Series, trials: _Trials, everything_s: Floats) -> float | None:
    """How long after a known cue it usually comes, if most of its events take a turn."""
    hosts, delays_s = trials.first_in_each(series.starts_s)
    if not hosts.size:
        return None
    in_turn = (delays_s >= TOGETHER_S) & (trials.lengths_s[hosts] - delays_s >= TOGETHER_S)
    for kind in np.unique(trials.kinds[hosts]):
        own = trials.kinds[hosts] == kind
        plain = (trials.kinds == kind) & np.isfinite(trials.lengths_s)
        plain[hosts] = False
        # A trial with another event at the same moment shows nothing: each may be a cue.
        plain &= ~_has_any_near(everything_s, trials.starts_s + np.median(delays_s[own]))
        evidence = (series, trials, hosts[own], delays_s[own])
        vote = _lengthens(*evidence, trials.lengths_s[plain])
        if plain.sum() < own.sum() / 3:
            vote |= _comes_late(*evidence, everything_s)
        in_turn[own] &= vote
    return float(np.median(delays_s)) if in_turn.mean() >= _MOST else None


def _lengthens(
    series: Series, trials: _Trials, hosts: Indices, delays_s: Floats, plain_s: Floats
) -> Flags:
    """Whether each event comes when a trial without it could be over, and puts off the next cue."""
    if not (plain_s := plain_s[plain_s >= TOGETHER_S]).size:
        return np.zeros(len(hosts), dtype=bool)
    lengths_s = trials.lengths_s[hosts]
    to_beat_s = plain_s.max() if sounds_like_note(series.label) else plain_s.min()
    return np.asarray(
        (delays_s >= _MOST * plain_s.min())
        & (lengths_s >= np.maximum(to_beat_s, delays_s) + _SHORTEST_TURN_S)
    )


def _comes_late(
    series: Series, trials: _Trials, hosts: Indices, delays_s: Floats, everything_s: Floats
) -> Flags:
    """For a label that is in nearly every trial, so that there is none to compare with: whether
    each event is too late to be an answer, and keeps time as a cue does."""
    if sounds_like_ending(series.label):
        return delays_s >= _SHORTEST_TURN_S
    times_s = trials.starts_s[hosts] + delays_s
    before_s = everything_s[np.maximum(np.searchsorted(everything_s, times_s - TOGETHER_S) - 1, 0)]
    jitter_s = min(_spread(delays_s), _spread(times_s - before_s))
    # If the next cue is on time wherever this falls, it is no part of the schedule.
    drifts = jitter_s > max(_JITTER_S, 2 * _spread(trials.lengths_s[hosts]))
    if drifts or sounds_like_note(series.label):
        return np.zeros(len(hosts), dtype=bool)
    # Among cues that state their lengths, an instant at a cue's end only marks that end.
    return np.asarray(delays_s - trials.stated_s[hosts] * (not series.is_timed) >= REACTION_S)


def _spread(values: Floats) -> float:
    """The interquartile range of the finite values."""
    finite = values[np.isfinite(values)]
    return float(np.ptp(np.percentile(finite, [25, 75]))) if finite.size else 0.0


def _has_any_near(times_s: Floats, wanted_s: Floats) -> Flags:
    first, last = np.searchsorted(times_s, [wanted_s - TOGETHER_S, wanted_s + TOGETHER_S])
    return np.asarray(first < last)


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
        and np.median(np.diff(each.starts_s)) >= REACTION_S
        and not (sounds_like_note(each.label) or sounds_like_ending(each.label))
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

"""The raw signal around the cues, before any reference can spread an artefact."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bci.arrays import Samples
from bci.recording.recording import Marker, Recording

BEFORE_S, AFTER_S = 0.3, 0.4
OUTLINE_S = 1.25
_OUTLINE_HZ = 200.0
FEWEST_TRIALS = 4
_REACTION_S = 0.5
_SHORTEST_S, _LONGEST_BODY_S = 0.5, 2.0
_ENOUGH_TRIALS, _MOST_TRIALS = 8, 24
_MOST_VALUES = 2**24
_HIGHEST_RATE_HZ = 2500.0


class Cued(NamedTuple):
    """A recording's trials."""

    recording: Recording
    moves: Sequence[Marker]
    rests: Sequence[Marker] = ()
    """With none, rest is what lies between the movements."""


class Epochs(NamedTuple):
    """Each array is (channels, trials, samples), in the channel's own unit."""

    names: list[str]
    rate_hz: float
    onsets: Samples
    """From `BEFORE_S` before each movement's cue to `AFTER_S` after it."""
    offsets: Samples
    """The same, around the end of each movement."""
    moving: Samples
    """Part of each movement, from when the patient has had time to react."""
    resting: Samples
    onset_outlines: Samples
    """Coarser and wider than `onsets`: `OUTLINE_S` either way, or half a trial if that is less."""
    offset_outlines: Samples
    outline_hz: float

    def between(self, first_s: float, last_s: float) -> slice:
        """The samples of `onsets` and `offsets` at these times from the cue."""
        return slice(*(round((BEFORE_S + each) * self.rate_hz) for each in (first_s, last_s)))


def read_epochs(runs: Sequence[Cued]) -> Epochs | None:
    """Some trials, spread over runs of one rate; None if there are too few to tell anything."""
    first = runs[0].recording
    rate_hz = first.rate_hz
    names = [n for n in first.channels if all(n in run.recording.channels for run in runs)]
    moves = [(run.recording, t) for run in runs for t in _sound(run.recording, run.moves)]
    rests = [(run.recording, t) for run in runs for t in _sound(run.recording, _rests(run))]
    if not moves or not rests:
        return None
    usual = min(
        int(np.quantile([t.stop - t.start for _, t in each], 0.25)) for each in (moves, rests)
    )
    reaction = min(round(_REACTION_S * rate_hz), usual // 3)
    body = min(usual - reaction, round(_LONGEST_BODY_S * rate_hz))
    before, edge = round(BEFORE_S * rate_hz), round((BEFORE_S + AFTER_S) * rate_hz)
    factor = math.ceil(rate_hz / _HIGHEST_RATE_HZ)
    affordable = _MOST_VALUES * factor // (2 * (edge + body) * len(names))
    most = min(max(affordable, _ENOUGH_TRIALS), _MOST_TRIALS)

    wide = max(min(round(OUTLINE_S * rate_hz), usual // 2), before)
    coarse = max(int(rate_hz / _OUTLINE_HZ), 1)

    def read(starts: list[tuple[Recording, int]], length: int, factor: int = factor) -> Samples:
        starts = [(each, at) for each, at in starts if 0 <= at <= each.samples - length]
        kept = np.linspace(0, len(starts) - 1, min(len(starts), most)).astype(int)
        x = np.empty((len(names), len(kept), length // factor), dtype=np.float32)
        for trial, (recording, start) in enumerate(starts[index] for index in kept):
            rows = [recording.channels.index(name) for name in names]
            piece = recording.read(start, start + x.shape[2] * factor)[rows]
            # A stretch with a sample that is no number counts as flat, and so shows nothing.
            piece[~(np.abs(piece) < 1e15).all(axis=1)] = 0
            x[:, trial] = piece.reshape(len(names), -1, factor).mean(axis=2)
        return x

    parts = [
        read([(each, t.start - before) for each, t in moves], edge),
        read([(each, t.stop - before) for each, t in moves], edge),
        *(
            read([(each, t.start + reaction) for each, t in own if t.stop - t.start >= usual], body)
            for own in (moves, rests)
        ),
        read([(each, t.start - wide) for each, t in moves], 2 * wide, coarse),
        read([(each, t.stop - wide) for each, t in moves], 2 * wide, coarse),
    ]
    # The file may begin or end at a cue, and so lack one trial of a kind.
    if min(part.shape[1] for part in parts) < FEWEST_TRIALS - 1:
        return None
    onsets, offsets, moving, resting, rises, falls = parts
    return Epochs(
        names, rate_hz / factor, onsets, offsets, moving, resting, rises, falls, rate_hz / coarse
    )


def _rests(run: Cued) -> Sequence[Marker]:
    return run.rests or [Marker("", a.stop, b.start) for a, b in pairwise(run.moves)]


def _sound(recording: Recording, trials: Sequence[Marker]) -> list[Marker]:
    shortest = _SHORTEST_S * recording.rate_hz
    return [t for t in trials if t.stop - t.start >= shortest and not recording.spoilt(t)]

"""Buttons and clocks that share a port with the cues, and must not cut or change their codes."""

from collections import Counter

import numpy as np

from bci.arrays import Indices
from bci.recording.cues.roles import REACTION_S
from bci.recording.cues.series import RECURRING
from bci.recording.reading.trigger_lines.changes import Runs, Stretch

_HIGH_BITS = [2**n for n in range(15, 2, -1)]
"""The lowest three count conditions, and may well change one at a time."""
_ALONE_SHARE = 0.9
_IDLE_SHARE = 0.75
_BRIEF_S = 0.5
_RIDING_SHARE = 0.75


def without_own_bits(runs: Runs) -> tuple[Runs, dict[int, Runs]]:
    """The line without the bits that change by themselves, and a line for each of those."""
    lines = {}
    for bit in _HIGH_BITS:
        codes = runs.values.astype(np.int64)
        if _changes_by_itself(codes, bit):
            is_set = codes & bit > 0
            idles_high = bool(np.average(is_set, weights=runs.lengths) > _IDLE_SHARE)
            lines[bit] = runs.recoded(bit * (is_set != idles_high))
            runs = runs.recoded(codes & ~bit | bit * idles_high)
    return runs, lines


def _changes_by_itself(codes: Indices, bit: int) -> bool:
    """Whether it changes alone, and either it or the other bits take no heed of the other."""
    before, flipped = codes[:-1], codes[:-1] ^ codes[1:]
    alone, others = flipped == bit, flipped & bit == 0
    if alone.sum() < max(_ALONE_SHARE * np.sum(~others), RECURRING):
        return False
    return any(
        np.sum(np.unique(meanwhile, return_counts=True)[1] >= RECURRING) > 1
        for meanwhile in (before[alone] & ~bit, before[others] & bit)
    )


def without_riders(runs: Runs, rate_hz: float) -> tuple[Runs, list[Stretch]]:
    """The line's own codes, and those that only interrupt a held one, as a button does.

    Such a rider is brief, or adds bits as an answer to the cue. A code that often leads on to
    another is no rider: it parts two trials, even of one kind.
    """
    codes, lengths_s = runs.values.astype(np.int64), runs.lengths / rate_hz
    before, own, after = codes[:-2], codes[1:-1], codes[2:]
    before_s, own_s, after_s = lengths_s[:-2], lengths_s[1:-1], lengths_s[2:]
    answers = (own & before == before) & (before_s < REACTION_S)
    rides = (before == after) & (before > 0) & (own > 0) & (own_s < before_s + after_s)
    rides &= (own_s < _BRIEF_S) | answers
    everywhere, riding = Counter(codes.tolist()), Counter(own[rides].tolist())
    rides &= np.isin(own, [c for c, n in riding.items() if n >= _RIDING_SHARE * everywhere[c]])
    # The idle code is not always 0. It is no cue that recurs, and what rides on it is a pulse.
    whole = everywhere - Counter(before[rides].tolist())
    rides &= np.isin(before, [code for code, times in whole.items() if times >= RECURRING])
    where, stretches = np.flatnonzero(rides) + 1, runs.stretches()
    for index in where:
        codes[index] = codes[index - 1]
    return runs.recoded(codes), [stretches[index] for index in where]

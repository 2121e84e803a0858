"""A line without noise, whose numbers are codes."""

from itertools import pairwise

import numpy as np

from bci.arrays import Floats, Indices
from bci.recording.reading.trigger_lines.changes import Runs
from bci.recording.reading.trigger_lines.scale import Scale

_BRIEF_SAMPLES = 2
_SETTLING_SAMPLES, _SETTLING_S = 3, 0.001
_MOST_CODES = 1024
_BYTE = 255
_FINE_GAIN = 0.05
"""With a coarser gain, stored numbers come out as whole values too easily by chance."""
_NOISE_CHANGES, _NOISE_WITHIN_S = 20, 0.5
_EDGE_STEPS = 4
_DITHER_APART_S = 0.1


def codes_were_scaled(stored: Floats, scale: Scale) -> bool:
    """Whether the writer treated the codes as a signal, and spread them over the stored range.

    `stored` are the line's distinct numbers. The header then turns them into distinct whole numbers
    that are nearer to 0, which a header of arbitrary gain and offset does not.
    """
    values, step = scale(stored), abs(scale.gain)
    codes = values.round()
    if (
        (stored.min() >= 0 and stored.max() <= _BYTE)
        or np.abs(values - codes).max() > 1.01 * step
        or len(np.unique(codes)) < len(codes)
        or np.abs(codes).max() >= np.abs(stored).max()
    ):
        return False
    has_zero = bool((codes == 0).any())
    if step < _FINE_GAIN:
        return has_zero or bool(np.abs(codes).max() <= _BYTE)
    return has_zero and bool(np.abs(stored[codes == 0]).min() > _BYTE)


def settled(runs: Runs, rate_hz: float) -> Runs:
    """Without the codes that a port passes through, since its bits do not all change at once.

    The new code then begins where the old one ended.
    """
    lengths, values = runs.lengths, runs.values.copy()
    longest = max(_SETTLING_SAMPLES, round(_SETTLING_S * rate_hz))
    firm = np.flatnonzero(lengths > max(_BRIEF_SAMPLES, round(_SETTLING_S * rate_hz / 2)))
    for before, after in pairwise(firm.tolist()):
        if after > before + 1 and lengths[before + 1 : after].sum() <= longest:
            between = values[before + 1 : after]
            if all(
                _is_between(int(each), int(values[before]), int(values[after])) for each in between
            ):
                between[:] = values[after]
    return runs.recoded(values)


def _is_between(code: int, old: int, new: int) -> bool:
    """Bit by bit, or in size, as after resampling."""
    return not (code ^ old) & (code ^ new) or min(old, new) < code < max(old, new)


def is_noisy(runs: Runs, rate_hz: float) -> bool:
    """Whether most of its changes are noise, slow edges or ringing, so that they are no codes."""
    count = len(runs.starts)
    if len(np.unique(runs.values)) > _MOST_CODES:
        return True
    hiss = _spans(runs.starts, _NOISE_CHANGES) < _NOISE_WITHIN_S * rate_hz
    edges = _spans(runs.starts, _EDGE_STEPS) <= _EDGE_STEPS + 1
    if hiss.sum() > count / 2 or edges.sum() > count / 8:
        return True
    return _dithers(runs, rate_hz) or _crackles(runs, rate_hz)


def _spans(starts: Indices, changes: int) -> Indices:
    return starts[changes:] - starts[:-changes]


def _crackles(runs: Runs, rate_hz: float) -> bool:
    """Whether it has brief spikes, often and at random, as noise does that is mostly clipped."""
    spikes = runs.starts[runs.lengths <= _BRIEF_SAMPLES]
    if len(spikes) < max(0.4 * len(runs.starts), _NOISE_CHANGES):
        return False
    short, long = np.quantile(np.diff(spikes), [0.25, 0.75])
    return bool(3 * short < long < _NOISE_WITHIN_S * rate_hz)


def _dithers(runs: Runs, rate_hz: float) -> bool:
    """Whether a quiet converter flips its last bit, which it does both ways, or often."""
    steps = np.diff(runs.values)
    flips = (np.abs(steps[:-1]) == 1) & (steps[1:] == -steps[:-1])
    flips &= runs.lengths[1:-1] <= _BRIEF_SAMPLES
    if flips.sum() < max(len(steps) / 4, 4):
        return False
    apart_s = np.median(np.diff(runs.starts[1:-1][flips])) / rate_hz
    return bool(apart_s < _DITHER_APART_S or abs(steps[:-1][flips].mean()) < 0.9)

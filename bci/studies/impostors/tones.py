"""What a machine does throughout a trial: a pure tone, a train of pulses, the same waveform.

Cortex makes noise. Its rhythms are narrow too, but lie below the frequencies looked at here.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, signal, special

from bci.arrays import Flags, Floats, Samples
from bci.dsp.filter_design import USABLE_SHARE
from bci.studies.impostors.epochs import Epochs

_ABOVE_RHYTHMS_HZ = 35.0
_TOP_HZ = 300.0
_FLOOR_HZ, _FEWEST_FLOOR_BINS = 10.0, 15
_PERIODS_S = (0.03, 1.0)
_MOST = 0.75
"""The share of the trials that must show it."""
_CERTAIN, _LIKELY = 1e-8, 1e-4
"""The chance of a finding in noise: anywhere, and just where another channel has it for certain."""
_LEAST_SURPRISE = 4.0
_ALIKE, _ALIKE_DEVIATIONS = 0.05, 8.0
_EARLY_S = (0.03, 0.13)
_TINY = 1e-30


class Tones(NamedTuple):
    """Each is (channels,)."""

    tone_hz: Floats
    """The frequency of a tone that the cue switches on or off; 0 for none."""
    periodic: Flags
    """Has a train of pulses in movement alone."""
    repeated: Flags
    """Has the same fast waveform in every movement."""


def find_tones(epochs: Epochs) -> Tones:
    frequencies_hz = fft.rfftfreq(epochs.moving.shape[2] - 1, 1 / epochs.rate_hz)
    fast = frequencies_hz >= _ABOVE_RHYTHMS_HZ
    seen = fast & (frequencies_hz <= min(_TOP_HZ, USABLE_SHARE * epochs.rate_hz))
    count = len(epochs.names)
    if seen.sum() < 2:
        return Tones(np.zeros(count), np.zeros(count, dtype=bool), np.zeros(count, dtype=bool))
    step_hz = frequencies_hz[1]
    width = max(round(_FLOOR_HZ / step_hz), _FEWEST_FLOOR_BINS) | 1
    lines, combs, repeated = [], [], []
    for states in zip(epochs.moving, epochs.resting, strict=True):
        terms = [_transform(x) for x in states]
        move, rest = (np.abs(each) ** 2 + _TINY for each in terms)
        floors = [_floor(each, width) for each in (move, rest)]
        lines.append([_excess(move, rest, floors[0]), _excess(rest, move, floors[1])] * fast)
        ripples = [
            _ripples((power / floor)[:, seen], step_hz)
            for power, floor in zip((move, rest), floors, strict=True)
        ]
        combs.append(_excess(ripples[0], ripples[1], 1.0))
        repeated.append(_repeats(terms[0][:, seen]) and not _repeats(terms[1][:, seen]))
    trials = [x.shape[1] for x in (epochs.moving, epochs.resting)]

    tone_hz = np.zeros(count)
    for state, excess in enumerate(np.swapaxes(lines, 0, 1)):
        strongest_hz = frequencies_hz[excess.argmax(axis=1)]
        certain = excess.max(axis=1) > _limit(trials[state], _CERTAIN)
        edges, bodies = ((epochs.onsets, epochs.moving), (epochs.offsets, epochs.resting))[state]
        for row in np.flatnonzero(certain):
            certain[row] = _is_a_machine(edges[row], bodies[row], strongest_hz[row], epochs)
        found = _with_fainter(excess, certain, trials[state])
        tone_hz = np.where(found > 0, frequencies_hz[found], tone_hz)
    excess = np.array(combs)
    certain = excess.max(axis=1) > _limit(trials[0], _CERTAIN)
    return Tones(tone_hz, _with_fainter(excess, certain, trials[0]) > 0, np.array(repeated))


def _transform(x: Samples) -> Floats:
    """Of the first difference, which keeps slow waves from leaking into the fast terms."""
    steps = np.diff(x.astype(np.float64))
    return np.asarray(fft.rfft(steps * signal.get_window("hann", steps.shape[1])))


def _floor(power: Floats, width: int) -> Floats:
    """The spectrum under any lines, at each trial's own level, as `power` (trials, frequencies)."""
    shape = ndimage.median_filter(power.mean(axis=0), width, mode="mirror")
    # The median of an exponential variable is ln 2 of its mean.
    level = np.median(power / shape, axis=1, keepdims=True) / math.log(2)
    return np.asarray(shape * np.maximum(level, 0.5))


def _ripples(whitened: Floats, step_hz: float) -> Floats:
    """(trials, periods): −ln p of each period, from the autocorrelation of each trial.

    Clipping the spectrum, (trials, frequencies), keeps a single line from passing for a comb.
    """
    clipped = np.minimum(whitened, 4.0)
    clipped -= clipped.mean(axis=1, keepdims=True)
    length = fft.next_fast_len(2 * clipped.shape[1])
    periods_s = fft.rfftfreq(length, step_hz)
    # The taper leaves nothing of periods beyond about a third of the stretch.
    inside = (periods_s >= _PERIODS_S[0]) & (periods_s <= min(_PERIODS_S[1], 0.35 / step_hz))
    power = np.abs(fft.rfft(clipped, length)[:, inside]) ** 2
    usual = np.quantile(power, 0.75, axis=1, keepdims=True) / math.log(4)
    return np.pad(power / (usual + _TINY), [(0, 0), (1, 0)])


def _excess(own: Floats, other: Floats, floor: Floats | float) -> Floats:
    """What most trials of one state reach, over the floor and over most trials of the other.

    In noise, `own / floor` is exponential with mean 1. All are (trials, places).
    """
    others = np.sort(other, axis=0)[math.ceil(_MOST * len(other)) - 1]
    ratios = own / np.maximum(floor, others)
    return np.asarray(np.sort(ratios, axis=0)[-math.ceil(_MOST * len(own))])


def _limit(trials: int, chance: float) -> float:
    """The `_excess` that noise reaches with this chance, by the law of order statistics."""
    most = math.ceil(_MOST * trials)
    least = _LEAST_SURPRISE if chance == _CERTAIN else _LEAST_SURPRISE / 2
    return max(-math.log(special.betaincinv(most, trials - most + 1, chance)), least)


def _with_fainter(excess: Floats, certain: Flags, trials: int) -> Floats:
    """(channels,): the place at which each has what the `certain` ones have; 0 for none."""
    if not certain.any():
        return np.zeros(len(excess), dtype=np.intp)
    places = np.unique(excess[certain].argmax(axis=1))
    there = excess[:, places]
    return np.where(there.max(axis=1) > _limit(trials, _LIKELY), places[there.argmax(axis=1)], 0)


def _is_a_machine(edges: Samples, bodies: Samples, hz: float, epochs: Epochs) -> bool:
    """Whether a line at `hz` needs no reaction time, or has a pulse train's strong harmonic.

    Hum may well grow when the patient moves, but it does neither.
    """
    early = edges[:, epochs.between(*_EARLY_S)]
    before, soon, late = (
        _power_at(x[:, : early.shape[1]], hz / epochs.rate_hz) for x in (edges, early, bodies)
    )
    if late > 1.5 * before and soon - before > 0.2 * (late - before):
        return True
    own = _power_at(bodies, hz / epochs.rate_hz)
    for other_hz in (hz / 2, 2 * hz):
        if _ABOVE_RHYTHMS_HZ <= other_hz <= epochs.rate_hz / 2:
            power, *beside = (
                _power_at(bodies, (other_hz + off_hz) / epochs.rate_hz) for off_hz in (0, -5, 5)
            )
            if power > max(0.1 * own, 2 * _LEAST_SURPRISE * max(beside)):
                return True
    return False


def _power_at(x: Samples, turns: float) -> float:
    """In a typical one of (trials, samples), at so many turns a sample; in arbitrary units."""
    centred = x - x.mean(axis=1, keepdims=True, dtype=np.float64)
    wave = np.exp(-2j * np.pi * turns * np.arange(x.shape[1])) * signal.windows.tukey(x.shape[1])
    return float(np.median(np.abs(centred @ wave) ** 2))


def _repeats(terms: Floats) -> bool:
    """Whether the phases of (trials, frequencies) agree: their mean cosine over pairs of trials."""
    trials, count = terms.shape
    pairs = trials * (trials - 1)
    sums = np.abs(np.sum(terms / (np.abs(terms) + _TINY), axis=0)) ** 2
    alike = (np.mean(sums) - trials) / pairs
    return bool(alike > max(_ALIKE, _ALIKE_DEVIATIONS * math.sqrt(2 / (pairs * count))))

"""What a machine does throughout a trial: a pure tone, a train of pulses, the same waveform.

Cortex makes noise. Its rhythms are narrow too, but lie below the frequencies looked at here.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal, special

from bci.arrays import Flags, Floats, Indices, Samples
from bci.dsp.filter_design import USABLE_SHARE
from bci.dsp.quality import MAINS_CANDIDATES_HZ
from bci.studies.impostors.edges import MOST
from bci.studies.impostors.epochs import Epochs

_ABOVE_RHYTHMS_HZ = 35.0
_TOP_HZ = 300.0
_FLOOR_HZ, _FEWEST_FLOOR_BINS = 10.0, 15
_OUTLYING = 5.0
_PERIODS_S = (0.03, 1.0)
_TAPER_REACH = 0.29
"""At this share of its length, the autocorrelation of a squared Hann taper falls to 1/e."""
_CERTAIN, _LIKELY = 1e-10, 1e-4
"""The chance of a finding in noise: anywhere, and just where another channel has it for certain."""
_LEAST_SURPRISE = 4.0
_ALIKE, _ALIKE_DEVIATIONS = 0.05, 8.0
_EARLY_S = (0.03, 0.13)
_TINY = 1e-30

_Terms = NDArray[np.complex128]


class Tones(NamedTuple):
    """Each is (channels,)."""

    tone_hz: Floats
    """The frequency of a tone that the cue switches on or off; 0 for none."""
    late_tone_hz: Floats
    """The same, where it comes only after a reaction time."""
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
        none = np.zeros(count, dtype=bool)
        return Tones(np.zeros(count), np.zeros(count), none, none)
    step_hz = frequencies_hz[1]
    width = max(round(_FLOOR_HZ / step_hz), _FEWEST_FLOOR_BINS) | 1
    lines, combs, repeated = [], [], []
    for states in zip(epochs.moving, epochs.resting, strict=True):
        terms = [_transform(x) for x in states]
        move, rest = (np.abs(each) ** 2 + _TINY for each in terms)
        floors = [_floor(each, width) for each in (move, rest)]
        lines.append([_excess(move, rest, floors[0]), _excess(rest, move, floors[1])] * fast)
        whitened = move / floors[0], rest / floors[1]
        # The harmonics of hum are a comb too, but they are there at rest.
        steady = np.median(whitened[1], axis=0) > _LEAST_SURPRISE
        ripples = [_ripples(np.where(steady, 1.0, each)[:, seen], step_hz) for each in whitened]
        combs.append(_excess(ripples[0], ripples[1], 1.0))
        repeated.append(_repeats(terms[0][:, seen]) and not _repeats(terms[1][:, seen]))
    trials = [x.shape[1] for x in (epochs.moving, epochs.resting)]

    tone_hz, late_tone_hz = np.zeros((2, count))
    for state, excess in enumerate(np.swapaxes(lines, 0, 1)):
        strongest_hz = frequencies_hz[excess.argmax(axis=1)]
        certain = excess.max(axis=1) > _limit(trials[state], _CERTAIN)
        late_tone_hz = np.where(certain & ~_is_hum(strongest_hz), strongest_hz, late_tone_hz)
        edges, bodies = ((epochs.onsets, epochs.moving), (epochs.offsets, epochs.resting))[state]
        for row in np.flatnonzero(certain):
            certain[row] = _is_a_machine(edges[row], bodies[row], strongest_hz[row], epochs)
        found = _with_fainter(excess, certain, trials[state])
        tone_hz = np.where(found > 0, frequencies_hz[found], tone_hz)
    excess = np.array(combs)
    certain = excess.max(axis=1) > _limit(trials[0], _CERTAIN)
    periodic = _with_fainter(excess, certain, trials[0]) > 0
    return Tones(tone_hz, late_tone_hz * (tone_hz == 0), periodic, np.array(repeated))


def _transform(x: Samples) -> _Terms:
    """Of the first difference, which keeps slow waves from leaking into the fast terms."""
    steps = np.diff(x.astype(np.float64))
    return np.asarray(fft.rfft(steps * signal.get_window("hann", steps.shape[1])))


def _floor(power: Floats, width: int) -> Floats:
    """The spectrum under any lines, at each trial's own level, as `power` (trials, frequencies)."""
    # An artefact in one trial would stamp its own ripples on a plain mean, and so on every trial.
    most = _OUTLYING * np.quantile(power, 0.5, axis=0, method="lower")
    shape = ndimage.median_filter(np.minimum(power, most).mean(axis=0), width, mode="mirror")
    # The median of an exponential variable is ln 2 of its mean.
    level = np.median(power / shape, axis=1, keepdims=True) / math.log(2)
    return np.asarray(shape * np.maximum(level, 0.5))


def _ripples(whitened: Floats, step_hz: float) -> Floats:
    """(trials, periods): −ln p of each period, from the autocorrelation of each trial.

    Clipping the spectrum, (trials, frequencies), keeps a single line from passing for a comb.
    """
    clipped = np.minimum(whitened, _LEAST_SURPRISE)
    clipped -= clipped.mean(axis=1, keepdims=True)
    length = fft.next_fast_len(2 * clipped.shape[1])
    periods_s = fft.rfftfreq(length, step_hz)
    # The taper leaves nothing of periods beyond about a third of the stretch.
    inside = (periods_s >= _PERIODS_S[0]) & (periods_s <= min(_PERIODS_S[1], 0.35 / step_hz))
    power = np.abs(fft.rfft(clipped, length)[:, inside]) ** 2
    # So the variance falls with the period, as the autocorrelation of the squared taper does.
    power /= np.exp(-((periods_s[inside] * step_hz / _TAPER_REACH) ** 2))
    usual = np.quantile(power, 0.75, axis=1, keepdims=True) / math.log(4)
    return np.pad(power / (usual + _TINY), [(0, 0), (1, 0)])


def _excess(own: Floats, other: Floats, floor: Floats | float) -> Floats:
    """What most trials of one state reach, over the floor and over most trials of the other.

    In noise, `own / floor` is exponential with mean 1. All are (trials, places).
    """
    others = np.sort(other, axis=0)[math.ceil(MOST * len(other)) - 1]
    ratios = own / np.maximum(floor, others)
    return np.asarray(np.sort(ratios, axis=0)[-math.ceil(MOST * len(own))])


def _limit(trials: int, chance: float) -> float:
    """The `_excess` that noise reaches with this chance, by the law of order statistics."""
    most = math.ceil(MOST * trials)
    least = _LEAST_SURPRISE if chance == _CERTAIN else _LEAST_SURPRISE / 2
    return max(-math.log(special.betaincinv(most, trials - most + 1, chance)), least)


def _with_fainter(excess: Floats, certain: Flags, trials: int) -> Indices:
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
    if late < _LEAST_SURPRISE * before:
        # It is too faint to time.
        return not _is_hum(np.array(hz))
    if soon - before > 0.2 * (late - before):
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


def _is_hum(hz: Floats) -> Flags:
    off_hz = [np.abs(hz - mains * np.round(hz / mains)) for mains in MAINS_CANDIDATES_HZ]
    return np.asarray(np.min(off_hz, axis=0) < 1.0)


def _power_at(x: Samples, turns: float) -> float:
    """In a typical one of (trials, samples), at so many turns a sample; in arbitrary units."""
    centred = x - x.mean(axis=1, keepdims=True, dtype=np.float64)
    wave = np.exp(-2j * np.pi * turns * np.arange(x.shape[1])) * signal.windows.tukey(x.shape[1])
    return float(np.median(np.abs(centred @ wave) ** 2))


def _repeats(terms: _Terms) -> bool:
    """Whether the phases of (trials, frequencies) agree: their mean cosine over pairs of trials."""
    trials, count = terms.shape
    pairs = trials * (trials - 1)
    sums = np.abs(np.sum(terms / (np.abs(terms) + _TINY), axis=0)) ** 2
    alike = (np.mean(sums) - trials) / pairs
    return bool(alike > max(_ALIKE, _ALIKE_DEVIATIONS * math.sqrt(2 / (pairs * count))))

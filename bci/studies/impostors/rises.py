"""How soon, and how abruptly, a channel's fast activity rises at the cues.

Noise that the cues switch on has the spectrum of a response, so only its timing gives it away.
Where events mark the movement itself, cortex is early too, but it grows gradually.
"""

from enum import Enum, auto

import numpy as np
from scipy import signal

from bci.arrays import Floats, Samples
from bci.dsp.burg import Band
from bci.dsp.filter_design import USABLE_SHARE
from bci.dsp.quality import spectra
from bci.studies.impostors.edges import AT_CUE_S, MOST
from bci.studies.impostors.epochs import AFTER_S, BEFORE_S, Epochs

_FAST_HZ: Band = (35, 200)
_RHYTHMS_HZ: Band = (8, 24)
_LEAST_GAIN = 1.5
_RHYTHMS_LEFT = 0.7
"""A channel whose rhythms fall below this share in movement is cortex."""
_LATEST_S = 0.08
"""A screen may lag by this much, but no patient is so quick."""
_ABRUPT_S, _GRADUAL_S = (0.001, 0.03), (0.12, 0.2, 0.4)
_MIDDLES_S = np.arange(-0.2, 0.5, 0.005)
_STEADY = 1.6
"""Cortex overshoots at first, whereas a switch goes at once to the level that it keeps."""
_PROMPT_S = 0.06
_LEAST_SHARE, _OUTLYING = 0.01, 12.0
"""The bounds of the power, as shares of its loud level."""
_BANDWIDTH_HZ = 60.0
"""About so many values of the power are independent in each second of a trial."""
_DECISIVE = 3.0
"""In log likelihood."""


class Rise(Enum):
    """The ways of having no reaction time."""

    SWITCHED = auto()
    FAINT = auto()
    """Too weak to tell a switch from a gradual rise."""
    GRADUAL = auto()


def early_rise(epochs: Epochs, row: int) -> Rise | None:
    """At the cues for movement, or at those for rest if it is louder then. None for a late one."""
    fast_hz = (_FAST_HZ[0], min(_FAST_HZ[1], USABLE_SHARE * epochs.rate_hz))
    if fast_hz[1] < 1.5 * fast_hz[0]:
        return None

    sections = signal.butter(2, fast_hz, "bandpass", fs=epochs.rate_hz, output="sos")

    def power(x: Samples) -> Floats:
        """(trials, samples). The difference keeps the band's low end from outweighing the rest."""
        steps = np.diff(x[row].astype(np.float64), prepend=x[row][:, :1])
        return np.asarray(signal.sosfiltfilt(sections, steps) ** 2)

    resting, moving = (np.median(power(x).mean(axis=1)) for x in (epochs.resting, epochs.moving))
    quiet, loud = sorted((resting, moving))
    if loud <= _LEAST_GAIN * quiet:
        return None
    rising, before = power(epochs.onsets) / loud, max(quiet / loud, _LEAST_SHARE)
    if resting > moving:
        # A patient may stop on time, so what is loud at rest must also fall silent at once.
        if np.median(_share_after(rising, epochs, _LATEST_S)) > np.sqrt(before):
            return None
        rising = power(epochs.offsets) / loud
    course = np.minimum(rising, _OUTLYING).mean(axis=0)
    abrupt, gradual = (
        len(rising) * _likelihoods(course, epochs.rate_hz, before, widths_s)
        for widths_s in (_ABRUPT_S, _GRADUAL_S)
    )
    either, is_early = np.maximum(abrupt, gradual), _MIDDLES_S <= _LATEST_S
    if either[is_early].max() <= either[~is_early].max():
        return None

    at_cue = is_early & (AT_CUE_S[0] <= _MIDDLES_S)
    best = np.argmax(np.where(at_cue, abrupt, -np.inf))
    lead, at_s = abrupt[best] - max(abrupt[~at_cue].max(), gradual.max()), _MIDDLES_S[best]
    is_steady = 1 / _STEADY < course[epochs.between(_LATEST_S, AFTER_S)].mean() < _STEADY
    if lead < -_DECISIVE or not is_steady or _rhythms_fall(epochs, row):
        return Rise.GRADUAL
    # The quickest of a patient's reactions make an edge in the mean too.
    is_on = _share_after(rising, epochs, at_s) > np.sqrt(before)
    return Rise.SWITCHED if lead > _DECISIVE and is_on.mean() >= MOST else Rise.FAINT


def _rhythms_fall(epochs: Epochs, row: int) -> bool:
    def level(x: Samples) -> float:
        frequencies_hz, density = spectra(x[row].astype(np.float64), epochs.rate_hz)
        within = (frequencies_hz >= _RHYTHMS_HZ[0]) & (frequencies_hz <= _RHYTHMS_HZ[1])
        return float(np.median(density[:, within].mean(axis=1)))

    return level(epochs.moving) < _RHYTHMS_LEFT * level(epochs.resting)


def _share_after(shares: Floats, epochs: Epochs, at_s: float) -> Floats:
    """(trials,): the mean of (trials, samples) just after this time from the cue."""
    return np.asarray(shares[:, epochs.between(at_s, at_s + _PROMPT_S)].mean(axis=1))


def _likelihoods(
    course: Floats, rate_hz: float, before: float, widths_s: tuple[float, ...]
) -> Floats:
    """(middles,): a trial's log likelihood under the best ramp with each of `_MIDDLES_S`.

    `course` is (samples,): the mean power P from `BEFORE_S` before the cue, as a share of its loud
    level. For a ramp v(t) from `before` to 1, that is −B ∫ (P / v + ln v) dt, with bandwidth B.
    """
    times_s = np.arange(len(course)) / rate_hz - BEFORE_S
    ramps = (times_s - _MIDDLES_S[:, None]) / np.reshape(widths_s, (-1, 1, 1))
    v = before + (1 - before) * np.clip(ramps + 0.5, 0, 1) ** 2
    return np.asarray(-_BANDWIDTH_HZ / rate_hz * (course / v + np.log(v)).sum(axis=2).min(axis=0))

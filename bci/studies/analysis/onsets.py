"""When a movement began and ended, from a glove, a muscle or a dynamometer."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from bci.arrays import Floats

ONSET_SHARE = 0.1
_SMOOTHING_S = 0.05
_CLEAR_DEVIATIONS = 8.0


class Movement(NamedTuple):
    onset: int
    offset: int
    peak: float


def activity(x: Floats, level: float, rate_hz: float) -> Floats:
    """|x − level|, averaged over 50 ms. That suits a muscle's noise as well as a steady force."""
    width = max(round(_SMOOTHING_S * rate_hz), 1)
    return np.asarray(ndimage.uniform_filter1d(np.abs(x - level), width, mode="nearest"))


def find_movement(x: Floats, cue: int, rate_hz: float) -> Movement | None:
    """The movement in `x` (samples,) after `cue`, before which it is at rest.

    It runs from where the activity rises through a tenth of its peak on the way up, to where it
    last falls through that. None if nothing stands well clear of the rest.
    """
    if not np.isfinite(x).all() or not 0 < cue < len(x):
        return None
    trace = activity(x, float(np.median(x[:cue])), rate_hz)
    floor = np.median(trace[:cue])
    noise = max(1.4826 * np.median(np.abs(trace[:cue] - floor)), floor / 4)
    rise = trace[cue:] - floor
    if (peak := float(rise.max())) <= _CLEAR_DEVIATIONS * noise:
        return None
    strong, quiet = np.flatnonzero(rise > peak / 2), np.flatnonzero(rise < ONSET_SHARE * peak)
    onset = quiet[quiet < strong[0]].max(initial=-1) + 1
    offset = quiet[quiet > strong[-1]].min(initial=len(rise))
    return Movement(cue + int(onset), cue + int(offset), peak)

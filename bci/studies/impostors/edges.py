"""What a channel does at the very cue, before a patient could react.

Cortex has evoked potentials, and some events mark the movement itself, so being early proves
nothing. An edge must also be too abrupt or too large.
"""

import numpy as np
from scipy import ndimage

from bci.arrays import Floats, Indices
from bci.studies.impostors.epochs import AFTER_S, BEFORE_S, Epochs

AT_CUE_S = (-0.08, 0.13)
"""A marker may come after its wire's edge, and a screen lags by some frames."""
_JITTER_S = 0.025
_ABRUPT_S = 0.005
_FASTEST_CORTEX_S = 0.01
"""The least time in which an evoked potential goes through its whole range."""
_AROUND_S = 0.05
_STANDS_OUT = 6.0
_TOO_LARGE = 15.0
MOST = 0.75
"""The share of the trials that must show it."""
_TINY = 1e-30


def jumps(epochs: Epochs, row: int) -> bool:
    """Whether the channel has an abrupt step or pulse where movements begin, or where they end."""
    widths = {1, max(round(_ABRUPT_S * epochs.rate_hz), 1)}
    for width in widths:
        # A contact that pops all the time will sometimes do so at a cue.
        usual = min(
            np.median(np.abs(levels_and_steps(x[row].astype(np.float64), width)[1]).max(axis=1))
            for x in (epochs.moving, epochs.resting)
        )
        for x in _edges(epochs, row):
            if _in_each_trial(x, width, epochs, usual) or _in_the_median(x, width, epochs):
                return True
    return False


def bursts(epochs: Epochs, row: int) -> bool:
    """Whether its amplitude grows at once by more than any response does."""
    before, after = epochs.between(-BEFORE_S, AT_CUE_S[0]), epochs.between(0, AT_CUE_S[1])
    return any(
        np.mean(x[:, after].std(axis=1) > _TOO_LARGE * x[:, before].std(axis=1)) >= MOST
        for x in _edges(epochs, row)
    )


def goes_on(epochs: Epochs, row: int) -> bool:
    """Whether what comes at the cue is still there in the windows that the decoder sees."""
    steps = [np.abs(np.diff(x[row])) for x in (epochs.onsets, epochs.moving, epochs.resting)]
    at_cue, moving, resting = (np.median(each.max(axis=1)) for each in steps)
    noise = 1.4826 * np.median(steps[1])
    recurs = moving > max(0.7 * at_cue, 1.5 * resting, _STANDS_OUT * noise)
    swing, calm = (np.median(np.ptp(x[row], axis=1)) for x in (epochs.moving, epochs.resting))
    x = epochs.moving[row] - epochs.moving[row].mean(axis=1, keepdims=True)
    repeated = np.median(x, axis=0)
    dies_away = swing > 2 * calm and repeated.std() > np.median((x - repeated).std(axis=1))
    return bool(recurs or dies_away or swing > _TOO_LARGE / 2 * calm)


def _edges(epochs: Epochs, row: int) -> list[Floats]:
    """Onsets and offsets as (trials, samples), each trial from its own level before the cue."""
    before = epochs.between(-BEFORE_S, AT_CUE_S[0])
    both = (x[row].astype(np.float64) for x in (epochs.onsets, epochs.offsets))
    return [x - x[:, before].mean(axis=1, keepdims=True) for x in both]


def levels_and_steps(x: Floats, width: int) -> tuple[Floats, Floats]:
    """The running mean m over `width` samples, and m(t + width/2) − m(t − width/2); both as `x`."""
    level = ndimage.uniform_filter1d(x, width)
    padded = np.pad(level, [(0, 0), (width - width // 2, width // 2)], mode="edge")
    return level, padded[:, width:] - padded[:, :-width]


def _in_each_trial(x: Floats, width: int, epochs: Epochs, usual: float) -> bool:
    """This finds an edge that jitters, or that differs in size from cue to cue."""
    sizes, at = _abrupt(x, width, epochs)
    together = np.abs(at - np.median(at)) <= _JITTER_S * epochs.rate_hz
    return bool(np.mean(together & (sizes > 1.5 * usual)) >= MOST)


def _in_the_median(x: Floats, width: int, epochs: Epochs) -> bool:
    """This finds an edge that is faint, but keeps time to the sample."""
    (size,), (at,) = _abrupt(np.median(x, axis=0, keepdims=True), width, epochs)
    if not size:
        return False
    steps = levels_and_steps(x, width)[1]
    usual = np.median(steps, axis=0)
    error = np.std((steps - usual)[:, epochs.between(*AT_CUE_S)]) / np.sqrt(len(x))
    has_it = steps[:, at] * np.sign(usual[at]) > 0.5 * abs(usual[at])
    return bool(size > _STANDS_OUT * error and has_it.mean() >= MOST)


def _abrupt(x: Floats, width: int, epochs: Epochs) -> tuple[Floats, Indices]:
    """Each row's largest step near the cue, or 0 if a brain could have made it; and where it is."""
    level, steps = levels_and_steps(x, width)
    size, near = np.abs(steps), epochs.between(*AT_CUE_S)
    peak = size[:, near].max(axis=1)
    # A pulse has two edges, and it is the first that keeps time with the cue.
    at = near.start + np.argmax(size[:, near] >= 0.7 * peak[:, None], axis=1)
    reach = round(_AROUND_S * epochs.rate_hz)
    around = np.arange(len(x))[:, None], at[:, None] + np.arange(-reach, reach + 1)
    noise = np.max(
        [
            1.4826 * np.median(size[around], axis=1),
            1.4826 * np.median(size[:, epochs.between(AT_CUE_S[1], AFTER_S)], axis=1),
            np.sqrt(np.mean(size[:, : near.start] ** 2, axis=1)),
        ],
        axis=0,
    )
    share = np.clip(width / epochs.rate_hz / _FASTEST_CORTEX_S, 0.5, 0.9)
    steep = peak > share * np.ptp(level[around], axis=1)
    return peak * (steep & (peak > _STANDS_OUT * noise + _TINY)), at

"""Which pictures show the movement, and at which aperture each belongs."""

from collections.abc import Sequence

import numpy as np

from bci.arrays import Floats
from bci.server.clip.likeness import change, movement

# In levels. The fingers of a hand that is a third as tall as the picture give about twice this.
_LEAST_MOVEMENT = 0.04
_STILL_SHARE = 0.03
_RETURNED_SHARE = 0.3
_SLOWEST_SHARE = 0.25
_WINDOWS = 16


def opening(sketches: Sequence[Floats]) -> slice | None:
    """The first movement from fist to open, without the still stretches before and after it.

    None if nothing moves.
    """
    from_fist = np.array([movement(sketches[0], each) for each in sketches])
    if len(sketches) < 2 or from_fist.max() < _LEAST_MOVEMENT:
        return None
    away = from_fist > _RETURNED_SHARE * from_fist.max()
    gone = int(np.argmax(away))
    # The hand may close again, as in a looping GIF.
    back = gone + int(np.argmin(away[gone:])) - 1
    opened = len(sketches) - 1 if away[-1] else _turning_point(sketches, gone, back)
    from_open = np.array([movement(each, sketches[opened]) for each in sketches[: opened + 1]])
    last = gone + int(np.argmax(from_open[gone:] <= _STILL_SHARE * from_open.max()))
    first = int(np.flatnonzero(from_fist[:gone] <= _STILL_SHARE * from_fist.max())[-1])
    # `movement` overlooks the first and the last small steps, so those are added again.
    slowest = _SLOWEST_SHARE * change(sketches[first], sketches[last]) / (last - first)
    first -= _steps_towards_end(sketches[first::-1], slowest)
    last += _steps_towards_end(sketches[last : opened + 1], slowest)
    return slice(first, last + 1)


def _turning_point(sketches: Sequence[Floats], going: int, returning: int) -> int:
    """Follow the way out and the way back in step, pose for pose, until they meet."""
    while returning - going > 1:
        steps = (going + 1, returning - 1), (going + 1, returning), (going, returning - 1)
        going, returning = min(steps, key=lambda at: movement(sketches[at[0]], sketches[at[1]]))
    return going


def _steps_towards_end(sketches: Sequence[Floats], slowest: float) -> int:
    """For how many steps in a row each sketch comes closer to the last, by more than `slowest`."""
    gains = -np.diff([change(each, sketches[-1]) for each in sketches])
    return int(np.argmin(np.append(gains > slowest, False)))


def without_hesitation(sketches: Sequence[Floats]) -> Floats:
    """Apertures from 0 to 1 at the film's own pace, except that a pause takes up no range.

    A step's length is min(m / usual, 1), where m is the movement across the pictures around it.
    """
    reach, last = len(sketches) // _WINDOWS, len(sketches) - 1
    around = [(max(step - reach, 0), min(step + 1 + reach, last)) for step in range(last)]
    moved = np.array([movement(sketches[before], sketches[after]) for before, after in around])
    usual = max(_SLOWEST_SHARE * float(np.quantile(moved, 0.9)), _LEAST_MOVEMENT / _WINDOWS)
    steps = np.clip(moved / usual, _STILL_SHARE, 1)
    return np.concatenate([[0.0], np.cumsum(steps / steps.sum())])

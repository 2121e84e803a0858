"""Carrying each channel across its own bad samples, so that no filter sees one."""

import numpy as np

from bci.arrays import Floats, Indices, Samples
from bci.dsp.fault_detector import flat_samples
from bci.dsp.jit import kernel

NOT_A_NUMBER, FLAT, OUT_OF_RANGE = 1, 2, 3
ABSENT = -1
"""In place of a column, for a channel that the stream lacks."""
_LARGEST_STEP_UV = 1e6


class Bridge:
    """Holds a channel still while its samples are bad, and then goes on from there without a step.

    A channel is flat once it has stayed within its `flat_limits_uv` for a tenth of a second.
    """

    def __init__(self, columns: Indices, flat_limits_uv: Floats, rate_hz: float) -> None:
        self._columns, self._flat_limits_uv = columns, flat_limits_uv
        self._flat_samples = flat_samples(rate_hz)
        self._past = np.zeros((3, len(columns)))
        self._repeats = np.zeros(len(columns), dtype=np.intp)
        self.forget()
        self.good_samples: Indices = np.zeros(len(columns), dtype=np.intp)
        """How many samples have come since each channel's last bad one."""
        self.faults: Indices = np.zeros(len(columns), dtype=np.intp)
        """What was wrong with that one; 0 if there has been none."""

    def carry(self, frames: Samples) -> Samples:
        """From contiguous (samples, any) to (samples, channels), less each channel's offset."""
        return _carry(
            frames, self._columns, self._flat_limits_uv, self._flat_samples, self._past,
            self._repeats, self.good_samples, self.faults,
        )  # fmt: skip

    def forget(self) -> None:
        """The next sample does not continue the last."""
        self._past[:2] = np.nan
        self._past[2] = 0.0


@kernel
def _carry(
    frames: Samples,
    columns: Indices,
    flat_limits_uv: Floats,
    flat_after: int,
    past: Floats,
    repeats: Indices,
    good_samples: Indices,
    faults: Indices,
) -> Samples:
    previous, stood_at, level = past[0], past[1], past[2]
    carried = np.empty((len(frames), len(columns)), dtype=np.float32)
    for n in range(len(frames)):
        for channel in range(len(columns)):
            column = columns[channel]
            value = np.nan if column == ABSENT else float(frames[n, np.uintp(column)])
            step, was_flat = value - previous[channel], repeats[channel] >= flat_after
            still = abs(value - stood_at[channel]) <= flat_limits_uv[channel]
            repeats[channel] = repeats[channel] + 1 if still else 0
            stood_at[channel] = stood_at[channel] if still else value
            previous[channel] = value
            good_samples[channel] += 1
            # Written so that NaN fails it, and a good sample takes this one branch.
            if (abs(step) <= _LARGEST_STEP_UV) & (not was_flat):
                level[channel] += step
            elif not np.isfinite(value):
                previous[channel] = np.nan
                faults[channel], good_samples[channel] = NOT_A_NUMBER, 0
            elif not np.isnan(step):
                faults[channel], good_samples[channel] = FLAT if was_flat else OUT_OF_RANGE, 0
            carried[n, channel] = level[channel]
    return carried

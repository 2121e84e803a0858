"""Carrying each channel across its own bad samples, so that no filter sees one."""

import numpy as np

from bci.arrays import Floats, Indices, Samples
from bci.dsp.fault_detector import flat_samples
from bci.dsp.jit import kernel

NOT_A_NUMBER, FLAT, OUT_OF_RANGE = 1, 2, 3
ABSENT = -1
"""In place of a column, for a channel that the stream lacks."""
_LARGEST_STEP_UV = 1e6
_LONG_AGO = 2**30


class Bridge:
    """Holds a channel still while its samples are bad, and then goes on from there without a step.

    A channel is flat once it has stayed within its `flat_limits_uv` for a tenth of a second.
    A step beyond its `jolt_limits_uv` is passed on, but noted.
    """

    def __init__(
        self, columns: Indices, flat_limits_uv: Floats, jolt_limits_uv: Floats, rate_hz: float
    ) -> None:
        self._columns = columns
        self._limits_uv = np.array([flat_limits_uv, jolt_limits_uv], dtype=np.float64)
        self._flat_samples = flat_samples(rate_hz)
        self._past = np.zeros((3, len(columns)))
        self._repeats = np.zeros(len(columns), dtype=np.intp)
        self.forget()
        self.good_samples: Indices = np.zeros(len(columns), dtype=np.intp)
        """How many samples have come since each channel's last bad one."""
        self.faults: Indices = np.zeros(len(columns), dtype=np.intp)
        """What was wrong with that one; 0 if there has been none."""
        self.since_jolt: Indices = np.full(len(columns), _LONG_AGO, dtype=np.intp)
        """How many samples have come since each channel's last jolt."""

    def carry(self, frames: Samples) -> Samples:
        """From contiguous (samples, any) to (samples, channels), less each channel's offset."""
        return _carry(
            frames, self._columns, self._limits_uv, self._flat_samples, self._past,
            self._repeats, self.good_samples, self.faults, self.since_jolt,
        )  # fmt: skip

    def forget(self) -> None:
        """The next sample does not continue the last."""
        self._past[:2] = np.nan
        self._past[2] = self._repeats[:] = 0


@kernel
def _carry(
    frames: Samples,
    columns: Indices,
    limits_uv: Floats,
    flat_after: int,
    past: Floats,
    repeats: Indices,
    good_samples: Indices,
    faults: Indices,
    since_jolt: Indices,
) -> Samples:
    flat_limits_uv, jolt_limits_uv = limits_uv[0], limits_uv[1]
    previous, stood_at, level = past[0], past[1], past[2]
    channels = len(columns)
    carried, values = np.empty((len(frames), channels), dtype=np.float32), np.empty(channels)
    for n in range(len(frames)):
        for c in range(channels):
            values[c] = np.nan if columns[c] == ABSENT else frames[n, np.uintp(columns[c])]
        # Without branches, so that the compiler takes several channels at once.
        for c in range(channels):
            finite, was_flat = abs(values[c]) < np.inf, repeats[c] >= flat_after
            step, still = values[c] - previous[c], abs(values[c] - stood_at[c]) <= flat_limits_uv[c]
            leaps = abs(step) > _LARGEST_STEP_UV
            repeats[c] = (repeats[c] + 1) * still
            stood_at[c] = stood_at[c] if still else values[c]
            previous[c] = values[c] if finite else np.nan
            level[c] += step if (abs(step) <= _LARGEST_STEP_UV) & (not was_flat) else 0.0
            carried[n, c] = level[c]
            fault = (FLAT if was_flat else OUT_OF_RANGE * leaps) if finite else NOT_A_NUMBER
            faults[c] = fault if fault else faults[c]
            good_samples[c] = 0 if fault else good_samples[c] + 1
            since_jolt[c] = 0 if abs(step) > jolt_limits_uv[c] else since_jolt[c] + 1
    return carried

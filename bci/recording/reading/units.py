"""Noticing a signal on the wrong scale, and rescaling it when the user says what its unit is."""

import math
import warnings
from collections.abc import Sequence

import msgspec
import numpy as np

from bci.arrays import Floats, Samples
from bci.errors import DataWarning, InputError, listing
from bci.recording.signal import MICROVOLTS, Signal, microvolts_per

PLAUSIBLE_UV = (0.2, 20_000.0)
_TYPICAL_UV = 30.0
_UNITS = ("V", "mV", "uV", "nV", "pV")


def declare_unit(
    signal: Signal, stated_units_uv: Sequence[float] | float, unit: str
) -> tuple[Signal, Floats]:
    """Take the neural channels' numbers to be in `unit`, whatever unit was stated.

    Returns the corrected signal, and the factor by which to multiply each channel's samples.
    """
    if (real_uv := microvolts_per(unit)) is None:
        raise InputError(f"--unit {unit} is not a voltage. Use one of {listing(_UNITS)}.")
    channels = [
        msgspec.structs.replace(c, unit=MICROVOLTS) if c.neural else c for c in signal.channels
    ]
    neural = [channel.neural for channel in channels]
    factors = np.where(neural, real_uv / np.asarray(stated_units_uv), 1.0)
    return msgspec.structs.replace(signal, channels=channels), factors


def check_scale(
    name: str, signal: Signal, excerpt: Samples, stated_units_uv: Sequence[float] | float
) -> None:
    """Warn of a missing unit, or of an `excerpt` (channels, samples) that no brain could give."""
    neural = np.array([channel.neural for channel in signal.channels])
    if unitless := [c.name for c in signal.channels if c.neural and c.unit != MICROVOLTS]:
        warnings.warn(
            f"There is no unit for {listing(unitless, 4)} in {name}, so the numbers are taken as "
            f"µV. If they are something else, say so with --unit ({listing(_UNITS)}).",
            DataWarning,
            stacklevel=1,
        )
        return
    rows = excerpt[neural & np.isfinite(excerpt).all(axis=1)].astype(np.float64)
    spreads_uv = rows.std(axis=1) if rows.shape[1] > 1 else np.empty(0)
    if not spreads_uv.any():
        return
    spread_uv = float(np.median(spreads_uv[spreads_uv > 0]))
    if not PLAUSIBLE_UV[0] <= spread_uv <= PLAUSIBLE_UV[1]:
        stated_uv = float(np.median(np.broadcast_to(stated_units_uv, neural.shape)[neural]))
        likely = min(
            _UNITS,
            key=lambda u: abs(
                math.log(spread_uv / stated_uv * (microvolts_per(u) or 1) / _TYPICAL_UV)
            ),
        )
        size = f"{spread_uv / 1e6:.2g} V" if spread_uv >= 1e4 else f"{spread_uv:.2g} µV"
        warnings.warn(
            f"The signal of {name} varies by about {size}, which is implausible for a brain. It is "
            f"used as it is. If its numbers are really in {likely}, add --unit {likely}.",
            DataWarning,
            stacklevel=1,
        )

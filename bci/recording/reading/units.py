"""Noticing a signal on the wrong scale, and rescaling it when its unit or its type is corrected."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace

import msgspec
import numpy as np

from bci.arrays import Floats, Samples
from bci.errors import DataWarning, InputError, listing
from bci.recording.lengths import metres_per
from bci.recording.recording import Recording
from bci.recording.signal import MICROVOLTS, NO_UNIT, Channel, Signal, microvolts_per

PLAUSIBLE_UV = (0.2, 20_000.0)
_TYPICAL_UV = 30.0
_UNITS = ("V", "mV", "uV", "nV", "pV")
_KEEP_THEIR_UNITS = ("EDF", "BDF", "BrainVision", "XDF")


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


def retyped(
    recording: Recording, kinds: Mapping[str, str], units: Mapping[str, str] | None = None
) -> Recording:
    """Give the named channels other types, and the scale that goes with them.

    Voltages are scaled to µV, and a trigger's codes are not. A channel that was read as a trigger
    has lost its unit, so it takes the one in `units`. So does a position.
    """
    stated_uv = recording.units_uv
    channels, factors = list(recording.signal.channels), np.ones(len(stated_uv))
    for row, channel in enumerate(channels):
        if (kind := kinds.get(channel.name)) is None:
            continue
        unit, given = channel.unit, (units or {}).get(channel.name, "")
        # MNE turns every voltage into volts, so that unit says nothing about a trigger's codes.
        converted = stated_uv[row] == 1e6 and recording.format not in _KEEP_THEIR_UNITS
        if kind == "TRIG" and stated_uv[row] != 1 and not converted:
            unit, factors[row] = NO_UNIT, 1 / stated_uv[row]
        elif (
            channel.kind == "TRIG" != kind and unit == NO_UNIT and (factor := microvolts_per(given))
        ):
            unit, factors[row] = MICROVOLTS, factor
        elif metres_per(given) and not metres_per(unit):
            unit = given
        channels[row] = Channel(channel.name, kind, unit)
    typed = replace(recording, signal=msgspec.structs.replace(recording.signal, channels=channels))
    if (factors == 1).all():
        return typed

    def fetch(start: int, stop: int) -> Samples:
        return np.asarray(recording.fetch(start, stop) * factors[:, None], dtype=np.float32)

    return replace(typed, fetch=fetch, stated_units_uv=(stated_uv * factors).tolist())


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

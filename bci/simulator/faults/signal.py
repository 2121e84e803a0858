"""Putting faults into the simulated patient's samples."""

from collections.abc import Sequence

import msgspec
import numpy as np

from bci.arrays import Floats, Indices, Samples
from bci.recording.signal import NO_UNIT, Channel, Signal, find_channels
from bci.simulator.faults.kinds import SIGNAL_KINDS, Fault

PULSE_CHANNEL = Channel("PULSE", "TRIG", NO_UNIT)
_PICKUP_SPREAD = 0.3


class Spoiler:
    """Adds faults to samples. Waveforms depend on the sample's index, not on the block size."""

    def __init__(self, signal: Signal, faults: Sequence[Fault]) -> None:
        names = signal.names
        self._faults = [
            (fault, _rows(fault, names)) for fault in faults if fault.kind in SIGNAL_KINDS
        ]
        # Interference that reached all contacts alike would vanish in the common average.
        self._pickup = np.random.default_rng(0).lognormal(0, _PICKUP_SPREAD, (len(names), 1))
        pulsed = any(fault.kind == "pulse" for fault in faults)
        self.signal = msgspec.structs.replace(
            signal, channels=signal.channels + [PULSE_CHANNEL] * pulsed
        )
        """Describes what `spoil` returns. With pulses, an extra channel holds their numbers."""

    def spoil(self, block: Samples, start: int) -> Samples:
        """`block` is (channels, samples), and begins at the patient's sample `start`."""
        if not self._faults:
            return block
        stop = start + block.shape[1]
        spoilt = np.zeros((len(self.signal.channels), block.shape[1]), dtype=np.float32)
        spoilt[: len(block)] = block
        for fault, rows in self._faults:
            for number, span in fault.spans(start, stop, self.signal.rate_hz):
                first, last = max(span.start, start), min(span.stop, stop)
                columns = slice(first - start, last - start)
                age = np.arange(first, last) - span.start
                spoilt[rows, columns] = self._apply(fault, spoilt[rows, columns], rows, age)
                if fault.kind == "pulse":
                    spoilt[-1, columns] = number
        return spoilt

    def _apply(self, fault: Fault, clean: Samples, rows: Indices, age: Indices) -> Floats | float:
        match fault.kind:
            case "nan":
                return np.nan
            case "infinity":
                return np.inf
            case "flat":
                return 0.0
            case "saturated":
                return float(fault.setting("amplitude_uv"))
            case "gain":
                return clean.astype(np.float64) * float(fault.setting("factor"))
        shape = _waveform(fault, age, self.signal.rate_hz)
        return np.asarray(clean + fault.setting("amplitude_uv") * self._pickup[rows] * shape)


def _rows(fault: Fault, names: list[str]) -> Indices:
    chosen = find_channels(fault.channels or names, names, f"The fault {fault.kind}")
    return np.array([names.index(name) for name in chosen], dtype=np.intp)


def _waveform(fault: Fault, age: Indices, rate_hz: float) -> Floats:
    """The fault's waveform, of unit height, at `age` samples after the fault began."""
    if fault.kind == "pulse":
        return np.ones(len(age))
    period = rate_hz / fault.setting("frequency_hz")
    if fault.kind == "mains":
        return np.asarray(np.sin(2 * np.pi * age / period))
    since = age % period
    if fault.kind == "stimulation":
        # Biphasic, and each phase is shorter than a sample.
        return np.select([since < 1, since < 2], [1.0, -1.0], 0.0)
    # Tugs on the cable: each a sudden shift, which dies away.
    return np.asarray(np.exp(-3 * since / period))

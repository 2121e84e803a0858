"""Serving a signal over LSL, as an amplifier would."""

from bci.arrays import Samples
from bci.recording.origin import origin_mark
from bci.recording.signal import MICROVOLTS, Signal

from .lsl_library import load_pylsl


class LslAmplifier:
    def __init__(self, name: str, signal: Signal) -> None:
        self._pylsl = load_pylsl()
        info = self._pylsl.StreamInfo(
            name, "ECoG", len(signal.channels), signal.rate_hz, "float32", f"bci-{name}"
        )
        info.desc().append_child_value("origin", origin_mark(signal.origin))
        channels = info.desc().append_child("channels")
        for channel in signal.channels:
            node = channels.append_child("channel")
            node.append_child_value("label", channel.name)
            node.append_child_value("type", channel.kind)
            node.append_child_value(
                "unit", "microvolts" if channel.unit == MICROVOLTS else channel.unit
            )
        self._outlet = self._pylsl.StreamOutlet(info)
        self._started_at: float = self._pylsl.local_clock()

    def push(self, block: Samples, time_s: float) -> None:
        """Send (channels, samples). `time_s` is that of the last one, on the amplifier's own
        clock."""
        self._outlet.push_chunk(block.T, self._started_at + time_s)

    def close(self) -> None:
        self._outlet = None

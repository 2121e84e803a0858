"""Serving a signal over LSL, as an amplifier would."""

import time
from contextlib import suppress

import numpy as np

from bci.arrays import Floats, Samples
from bci.errors import InputError
from bci.recording.origin import origin_mark
from bci.recording.signal import MICROVOLTS, Signal

from .discovery import LOOK_S
from .library import load_pylsl

_CONNECT_S = 2.0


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

    @property
    def heard(self) -> bool:
        """Whether the stream has a subscriber, which will get whatever is pushed from now on."""
        return bool(self._outlet.have_consumers())

    def set_clock(self, time_s: float) -> None:
        """Set the amplifier's own clock so that it reads `time_s` now."""
        self._started_at = self._pylsl.local_clock() - time_s

    def push(self, block: Samples, time_s: float | Floats) -> None:
        """Send (channels, samples). `time_s` is that of the last one, or of each, on the
        amplifier's own clock."""
        stamps_s = np.asarray(time_s) + self._started_at
        self._outlet.push_chunk(
            np.ascontiguousarray(block.T),
            stamps_s.item() if stamps_s.size == 1 else stamps_s.tolist(),
        )

    def close(self) -> None:
        self._outlet = None

    @staticmethod
    def replies(name: str, wait_s: float) -> "LslReplies":
        """Open the stream on which a device under test replies, so that a bench can time it."""
        return LslReplies(name, wait_s)


class LslReplies:
    def __init__(self, name: str, wait_s: float) -> None:
        pylsl = load_pylsl()
        self._errors = (pylsl.util.LostError, pylsl.util.TimeoutError)
        deadline = time.monotonic() + wait_s
        while time.monotonic() < deadline:
            for found in pylsl.resolve_streams(LOOK_S):
                if found.name() == name:
                    self._inlet = pylsl.StreamInlet(found)
                    with suppress(*self._errors):
                        self._inlet.open_stream(_CONNECT_S)
                        return
        raise InputError(
            f"No LSL stream named '{name}' answered within {wait_s:g} s. Start the device under "
            f"test, and give its marker stream as --reply lsl:NAME."
        )

    def receive(self, timeout_s: float) -> str | None:
        """The next sample as text, or None if none comes in time."""
        try:
            values, _ = self._inlet.pull_sample(timeout_s)
        except self._errors:
            time.sleep(timeout_s)
            return None
        return None if values is None else " ".join(map(str, values))

    def close(self) -> None:
        self._inlet = None

"""A source, a sensor and an output as a lab wrote them for the first release. Never edit this."""

from pathlib import Path

import numpy as np

from bci.errors import InputError
from bci.recording.signal import Channel, Signal
from bci.server.outputs import Output
from bci.server.sensor import Sensor
from bci.server.source import Block, Source

RATE_HZ, BLOCK = 100, 10


class Counter(Source):
    description = "a counter"

    def __init__(self, options):
        if not options.argument.isdecimal():
            raise InputError("Give the counter a length, as in counter:100.")
        self.signal = Signal([Channel("count")], RATE_HZ, "simulated")
        self._done, self._length = 0, int(options.argument)

    def read(self, timeout_s):
        if self._done >= self._length:
            raise EOFError
        counts = np.arange(self._done, self._done + BLOCK)
        self._done += BLOCK
        return Block(counts[None].astype(np.float32), stamps_s=counts / RATE_HZ)

    def clock_offset_s(self):
        return 0.0


class Ramp(Sensor):
    def __init__(self, argument):
        self.channels = [Channel(argument, "MISC", "N")]
        stamps_s = np.arange(0, 10, 0.1)
        self._chunks = [(stamps_s, 2 * stamps_s[None])]

    def take(self):
        chunks, self._chunks = self._chunks, []
        return chunks

    def close(self):
        pass


class Phases(Output):
    def __init__(self, argument, run):
        self._path, self._seen = Path(argument), [f"{run.signal.rate_hz:g} Hz"]

    def send(self, message):
        self._seen.append(message.phase)

    def close(self):
        self._path.write_text("\n".join(self._seen))

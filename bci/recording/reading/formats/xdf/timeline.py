"""The samples of an XDF stream with their times, a chunk at a time and in any order."""

from array import array
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bci.arrays import Floats
from bci.recording.reading.formats.xdf.chunks import Stream
from bci.recording.reading.formats.xdf.clock import StreamClock

_AT_ONCE_S = 2e-4
_AT_ONCE_INTERVALS = 0.05


class Chunk(NamedTuple):
    place: int
    """Where it lies in the file."""
    times_s: Floats
    """On the recorder's clock."""
    values: NDArray[Any]
    """(samples, channels)"""


class Timeline:
    def __init__(self, stream: Stream) -> None:
        self.stream, self._clock = stream, StreamClock(stream)
        self._before_s = array("d", [0.0])

    def scan(self, file: BinaryIO) -> Iterator[Chunk]:
        """Yield every chunk in order. A chunk can be read again only once it has been scanned."""
        del self._before_s[1:]
        for index, place in enumerate(self.stream.offsets):
            stamps_s, values = self.stream.read_chunk(file, index)
            own_s = self._clock.completed(stamps_s, self._before_s[-1])
            self._before_s.append(own_s[-1] if len(own_s) else self._before_s[-1])
            yield Chunk(place, self._clock.on_recorder(own_s, place), values)

    def read(self, file: BinaryIO, index: int) -> Chunk:
        stamps_s, values = self.stream.read_chunk(file, index)
        place, own_s = (
            self.stream.offsets[index],
            self._clock.completed(stamps_s, self._before_s[index]),
        )
        return Chunk(place, self._clock.on_recorder(own_s, place), values)


def spread(times_s: Floats, rate_hz: float) -> Floats:
    """Date back the samples of a block that was stamped all at once, from its last one."""
    if not rate_hz:
        return times_s
    steps_s = np.abs(np.diff(times_s, append=np.inf))
    ends = np.flatnonzero(~(steps_s < min(_AT_ONCE_S, _AT_ONCE_INTERVALS / rate_hz)))
    if len(ends) == len(times_s):
        return times_s
    last = np.repeat(ends, np.diff(ends, prepend=-1))
    return np.asarray(times_s[last] - (last - np.arange(len(times_s))) / rate_hz)

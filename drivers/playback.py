"""A recording, played as if it were an amplifier."""

from collections import deque

import msgspec
import numpy as np

from bci.arrays import Samples
from bci.errors import InputError
from bci.recording.bids import Montage
from bci.recording.reading.opening import read
from bci.server.source import Block, Source, SourceOptions

from .pacing import Pacer


class Playback(Source):
    def __init__(self, options: SourceOptions) -> None:
        if not options.argument:
            raise InputError("The source `file` needs a path, as in --source file:run.vhdr.")
        recording = read(options.argument, **options.reading)
        simulated = recording.signal.origin == "simulated"
        self.signal = msgspec.structs.replace(
            recording.signal, origin="simulated" if simulated else "playback"
        )
        # Leave out the file's name, because other software often names a file after its patient.
        self.description = f"playback of a {recording.format} file"
        self.montage = Montage(recording.positions_mm, recording.bad_channels, recording.mains_hz)
        self._pacer = Pacer(recording.rate_hz, options.fast)
        self._blocks = recording.blocks()
        self._gaps = set(recording.gaps)
        self.has_own_cues = bool(recording.events)
        self._events = deque(recording.events)
        self._unplayed: Samples = np.empty((0, 0), dtype=np.float32)
        self._sample = 0

    def start(self) -> None:
        self._pacer.start()

    def read(self, timeout_s: float) -> Block | None:
        if not self._unplayed.size:
            try:
                _, self._unplayed = next(self._blocks)
            except StopIteration:
                raise EOFError from None
        samples = self._unplayed[:, : self._pacer.block_samples]
        start, stop = self._sample, self._sample + samples.shape[1]
        if not self._pacer.wait_for(stop, timeout_s):
            return None
        self._unplayed, self._sample = self._unplayed[:, stop - start :], stop
        markers = []
        while self._events and self._events[0].start < stop:
            markers.append(self._events.popleft())
        return Block(samples, after_gap=start in self._gaps, markers=tuple(markers))

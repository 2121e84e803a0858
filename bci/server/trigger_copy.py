"""The events on a live source's trigger channels."""

from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from bci.arrays import Samples
from bci.recording.journal import Log
from bci.recording.reading.triggers import may_carry_cues, with_trigger_events
from bci.recording.recording import Recording
from bci.recording.signal import Signal
from bci.recording.writing.run import RunWriter


class TriggerCopy:
    """Keeps those channels by themselves, so that even a long run's can be searched at once.

    They are searched when the run ends, and as a file's are, because only the whole shows which
    level is idle, and whether codes are pulses.
    """

    def __init__(self, signal: Signal, folder: Path) -> None:
        self._rows = [row for row, channel in enumerate(signal.channels) if may_carry_cues(channel)]
        self._signal = Signal([signal.channels[row] for row in self._rows], signal.rate_hz)
        self._file = TemporaryFile(dir=folder)  # noqa: SIM115
        self._samples = 0

    def add(self, samples: Samples) -> None:
        self._file.write(samples[self._rows].T.tobytes())
        self._samples += samples.shape[1]

    def write_events(self, writer: RunWriter) -> None:
        copy = Recording(
            name="the run", format="", signal=self._signal, samples=self._samples, fetch=self._fetch
        )
        try:
            copy = with_trigger_events(copy, 0, copy.samples)
        except Exception as error:
            # The run must still be closed in good order, and it holds the channels too.
            copy = copy.noted(f"The trigger channels could not be searched for cues: {error}")
        for marker in copy.events:
            writer.write_marker(marker)
        writer.write_entries([Log(copy.samples, note) for note in copy.notes])

    def close(self) -> None:
        self._file.close()

    def _fetch(self, start: int, stop: int) -> Samples:
        frame_bytes = len(self._rows) * np.dtype(np.float32).itemsize
        self._file.seek(start * frame_bytes)
        frames = np.frombuffer(self._file.read((stop - start) * frame_bytes), np.float32)
        return frames.reshape(stop - start, -1).T

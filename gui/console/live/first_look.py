"""Which contacts are faulty as a run begins, so that none blots out its neighbours' traces.

They are judged only once. Later on, a seizure must not be taken for noise and drawn smaller.
"""

import numpy as np

from bci.arrays import Samples
from bci.dsp.quality import assess
from bci.recording.signal import Signal
from bci.workflows.watching import Piece

from ..signal import fault_in_a_word

_SECONDS = 4


class FirstLook:
    def __init__(self, signal: Signal) -> None:
        self._signal, self._second = signal, max(round(signal.rate_hz), 2)
        self._rows = [row for row, channel in enumerate(signal.channels) if channel.neural]
        self._blocks: list[Samples] = []
        self._stop = self._count = 0

    @property
    def has_enough(self) -> bool:
        return self._count >= _SECONDS * self._second

    def add(self, piece: Piece) -> None:
        # A step across a gap would pass for noise.
        if piece.after_gap or piece.start != self._stop:
            self._blocks, self._count = [], 0
        self._blocks.append(piece.samples[self._rows])
        self._count += piece.samples.shape[1]
        self._stop = piece.start + piece.samples.shape[1]

    def faults(self) -> dict[str, str]:
        """A word for each faulty contact. It takes too long for the thread that draws."""
        samples = np.hstack(self._blocks)[:, : _SECONDS * self._second]
        segments = samples.reshape(len(self._rows), _SECONDS, self._second)
        bad, _ = assess(segments, np.ones(_SECONDS, dtype=bool), self._signal.rate_hz)
        return {self._signal.neural_names[row]: fault_in_a_word(why) for row, why in bad.items()}

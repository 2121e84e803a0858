"""The clean windows of a recording, made by the live feature code."""

import numpy as np

from bci.arrays import Floats, Samples
from bci.decoding.extractor import FeatureExtractor
from bci.decoding.features import FeatureSet
from bci.recording.recording import Recording


class WindowStream:
    """Reads a recording forwards, only as far as each request needs. It cannot go back."""

    def __init__(self, recording: Recording, features: FeatureSet) -> None:
        self._extractor = FeatureExtractor(features, recording.channels)
        self._sample = 0
        self.extend(recording)

    def extend(self, recording: Recording) -> None:
        """Go on in the same recording, opened again after it has grown."""
        self._blocks = recording.blocks(self._sample)
        self._gaps = set(recording.gaps)
        self._unread: Samples = np.empty((0, 0), dtype=np.float32)

    def windows_at(self, end: int) -> list[Floats] | None:
        """Each bank's (derived, samples) window that ends there; None after a gap or a fault."""
        return self._extractor.windows() if self._read_to(end) else None

    def features_at(self, end: int) -> Floats | None:
        return self._extractor.features() if self._read_to(end) else None

    def _read_to(self, end: int) -> bool:
        while self._sample < end:
            if not self._unread.size:
                _, self._unread = next(self._blocks)
                if self._sample in self._gaps:
                    self._extractor.gap()
            piece = self._unread[:, : end - self._sample]
            self._extractor.push(piece)
            self._unread = self._unread[:, piece.shape[1] :]
            self._sample += piece.shape[1]
        return self._extractor.settled

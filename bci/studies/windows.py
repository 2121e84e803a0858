"""The clean windows of a recording, made by the live feature code."""

import warnings
from typing import NamedTuple, Protocol

import numpy as np

from bci.arrays import Floats, Samples
from bci.decoding.extractor import FeatureExtractor
from bci.decoding.features import FeatureSet
from bci.decoding.guards.examiner import Examination, Examiner
from bci.decoding.guards.settings import Guards
from bci.decoding.reading import RhythmChange
from bci.errors import DataWarning, spans
from bci.recording.recording import Recording

_MOST_DOUBT = 0.2
_MOST_NOISE = 0.4


class Listener(Protocol):
    def push(self, block: Samples) -> None: ...
    def gap(self) -> None: ...


class Feeder:
    """Reads a recording forwards, only as far as each request needs. It cannot go back."""

    def __init__(self, recording: Recording, listener: Listener) -> None:
        self._listener = listener
        self._sample = 0
        self.extend(recording)

    def extend(self, recording: Recording) -> None:
        """Go on in the same recording, opened again after it has grown."""
        self._blocks = recording.blocks(self._sample)
        self._gaps = set(recording.gaps)
        self._unread: Samples = np.empty((0, 0), dtype=np.float32)

    def read_to(self, end: int) -> None:
        while self._sample < end:
            if not self._unread.size:
                _, self._unread = next(self._blocks)
                if self._sample in self._gaps:
                    self._listener.gap()
            piece = self._unread[:, : end - self._sample]
            self._listener.push(piece)
            self._unread = self._unread[:, piece.shape[1] :]
            self._sample += piece.shape[1]


class Window(NamedTuple):
    banks: list[Floats]
    """Each bank's (derived, samples) in µV."""
    correction: Floats | float = 0.0
    """(features,): to be added to the features. NaN for those that are spoilt."""


class WindowStream(Feeder):
    """Without guards: a fault on any contact spoils the whole window."""

    def __init__(self, recording: Recording, features: FeatureSet) -> None:
        self._extractor = FeatureExtractor(features, recording.channels)
        super().__init__(recording, self._extractor)

    def window_at(self, end: int) -> Window | None:
        """The window that ends there; None after a gap or a fault."""
        self.read_to(end)
        return Window(self._extractor.windows()) if self._extractor.settled else None


class GuardedStream(Feeder):
    """As the guards mend it."""

    def __init__(self, recording: Recording, features: FeatureSet, guards: Guards) -> None:
        self._examiner = Examiner(features, guards, recording.channels)
        self._recording, self._warned = recording, False
        super().__init__(recording, self._examiner)

    def window_at(self, end: int) -> Window | None:
        """The window that ends there; None if it is too disturbed to learn from."""
        if (found := self._examine(end)) is None:
            return None
        return Window(self._examiner.mixer.windows(found.view, found.lost), _correction(found))

    def features_at(self, end: int) -> Floats | None:
        """(features,), with NaN for those that are spoilt."""
        if (found := self._examine(end)) is None:
            return None
        return self._examiner.mixer.features(found.view, found.lost) + _correction(found)

    def _examine(self, end: int) -> Examination | None:
        self.read_to(end)
        if not self._examiner.watch.settled:
            return None
        found, changes = self._examiner.examine()
        for change in changes:
            if isinstance(change, RhythmChange) and change.channels and not self._warned:
                self._warn(change, end)
        disturbed = found.overwhelmed or found.doubt > _MOST_DOUBT or found.noise > _MOST_NOISE
        return None if disturbed or self._examiner.rhythm.lasting else found

    def _warn(self, rhythm: RhythmChange, end: int) -> None:
        self._warned, since_s = True, end / self._recording.rate_hz - rhythm.lasted_s
        warnings.warn(
            f"{self._recording.name} has rhythmic activity on {spans(rhythm.channels)}, first at "
            f"about {since_s:.0f} s. It is left out of training wherever it is seen. Review the "
            f"recording, and prefer another run if this was a seizure.",
            DataWarning,
            stacklevel=1,
        )


def _correction(found: Examination) -> Floats:
    return np.where(found.spoilt, np.nan, -found.shift - found.gains)

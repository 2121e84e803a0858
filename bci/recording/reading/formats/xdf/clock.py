"""The times of an XDF stream's samples, on the recorder's clock."""

from typing import NamedTuple

import numpy as np

from bci.arrays import Floats
from bci.recording.reading.formats.xdf.chunks import Stream

_RESET_S = 1.0
_SLACK_S = 10.0
"""How far a sample may lie outside an epoch's clock measurements, which are seconds apart."""


class _Epoch(NamedTuple):
    """The sender's clock between two resets."""

    places: tuple[float, float]
    times_s: tuple[float, float]
    offset_s: float
    drift: float


class StreamClock:
    """Converts a stream's stamps to the recorder's clock."""

    def __init__(self, stream: Stream) -> None:
        self._interval_s = 1 / stream.rate_hz if stream.rate_hz else 0.0
        measured = np.array(stream.clock, dtype=np.float64).reshape(-1, 3)
        measured = measured[np.isfinite(measured).all(axis=1)]
        resets = (np.diff(measured[:, 1]) < 0) | (np.abs(np.diff(measured[:, 2])) > _RESET_S)
        self._epochs = [
            _fit(each) for each in np.split(measured, np.flatnonzero(resets) + 1) if len(each)
        ]

    def completed(self, stamps_s: Floats, before_s: float) -> Floats:
        """One chunk's stamps, each missing one extrapolated from the last known one.

        `before_s` is the stamp of the sample before the chunk.
        """
        known = np.concatenate([[before_s], stamps_s])
        index = np.arange(len(known))
        latest = np.maximum.accumulate(np.where(np.isfinite(known), index, 0))
        return np.asarray(known[latest] + (index - latest) * self._interval_s)[1:]

    def on_recorder(self, own_s: Floats, place: int) -> Floats:
        """Convert one chunk's stamps. `place` is where the chunk lies in the file."""
        if not self._epochs:
            return own_s
        corrected = [own_s + e.offset_s + e.drift * (own_s - e.times_s[0]) for e in self._epochs]
        if len(corrected) == 1:
            return corrected[0]
        # After a reset the same times may come round again; then the place in the file decides.
        misfit = [
            np.maximum(np.maximum(e.times_s[0] - own_s, own_s - e.times_s[1]) - _SLACK_S, 0)
            + 1e-12 * max(e.places[0] - place, place - e.places[1], 0)
            for e in self._epochs
        ]
        return np.asarray(np.array(corrected)[np.argmin(misfit, axis=0), np.arange(len(own_s))])


def _fit(measured: Floats) -> _Epoch:
    """A line through the medians of the two halves, which a few slow measurements cannot tilt."""
    places, times_s, offsets_s = measured.T
    drift = 0.0
    if len(measured) >= 6:
        early, late = (np.median(half, axis=0) for half in np.array_split(measured, 2))
        drift = (late[2] - early[2]) / max(late[1] - early[1], 1.0)
    offset_s = float(np.median(offsets_s - drift * (times_s - times_s[0])))
    return _Epoch((places[0], places[-1]), (times_s[0], times_s[-1]), offset_s, drift)

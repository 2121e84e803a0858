"""One pass over some channels, which keeps little enough of them for a file of any length."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bci.arrays import Floats, Samples
from bci.recording.reading.trigger_lines.changes import ChangeFinder, Runs
from bci.recording.recording import Recording

BIN_S = 0.1
"""A whole number of cycles of either mains, and of a monitor's usual refresh."""
_BLOCK_VALUES = 2**21
_ABSURD = 1e15
"""Some devices write a missing sample as a huge number, not as NaN."""
_MOST_BINS = 2**24
"""For all the channels that are surveyed together."""


@dataclass(frozen=True)
class Line:
    """A channel's numbers, before any gain or offset if the reader can give them so."""

    row: int
    rate_hz: float
    span: range
    read: Callable[[int, int], NDArray[Any]]
    in_integers: bool
    """Whether the file stores it as integers."""
    runs: Runs | None
    """None if it changes too often."""
    resolution: float
    """The converter's step; for floats, the smallest change that was seen."""
    bin_samples: int
    means: Samples
    lows: Samples
    highs: Samples
    """Each has one value for every whole bin of the span."""

    def sample_at(self, bin_index: int) -> int:
        return min(self.span.start + max(bin_index, 0) * self.bin_samples, self.span.stop)

    def around(self, first_bin: int, stop_bin: int, missing: float) -> tuple[int, Floats]:
        """The first sample of these bins, and their samples, with `missing` where there is none."""
        start = self.sample_at(first_bin)
        values = self.read(start, self.sample_at(stop_bin)).astype(np.float64)
        return start, np.where(np.abs(values) < _ABSURD, values, missing)


def survey(recording: Recording, rows: Sequence[int], span: range) -> Iterator[Line]:
    size = max(round(BIN_S * recording.rate_hz), 1)
    together = max(_MOST_BINS * size // len(span), 1)
    for first in range(0, len(rows), together):
        yield from _survey(recording, rows[first : first + together], span, size)


def _survey(recording: Recording, rows: Sequence[int], span: range, size: int) -> Iterator[Line]:
    stored = recording.fetch_stored
    in_integers = stored is not None and stored(rows, span.start, span.start + 1).dtype.kind in "iu"
    width = len(rows) if stored else len(recording.channels)
    step = max(_BLOCK_VALUES // (width * size), 1) * size

    def read(wanted: Sequence[int], start: int, stop: int) -> NDArray[Any]:
        if stored is None:
            return recording.read(start, stop)[list(wanted)]
        return stored(wanted, start, stop)

    finders = [ChangeFinder(span.start) for _ in rows]
    bins = np.empty((len(rows), 3, len(span) // size), dtype=np.float32)
    for start in span[::step]:
        block, first = read(rows, start, min(start + step, span.stop)), (start - span.start) // size
        for finder, values, summary in zip(finders, block, bins, strict=True):
            if not finder.gave_up:
                finder.add(values if in_integers else np.nan_to_num(values, posinf=0, neginf=0))
            whole = values[: len(values) // size * size].reshape(-1, size)
            with np.errstate(invalid="ignore", over="ignore"):
                summary[:, first : first + len(whole)] = whole.mean(1), whole.min(1), whole.max(1)
    for row, finder, summary in zip(rows, finders, bins, strict=True):
        runs = finder.runs()
        steps = np.ones(1) if in_integers else np.abs(np.diff(runs.values))
        steps = steps[steps < _ABSURD]
        yield Line(
            row,
            recording.rate_hz,
            span,
            partial(lambda row, start, stop: read([row], start, stop)[0], row),
            in_integers,
            None if finder.gave_up else runs,
            float(steps.min()) if len(steps) else 0.0,
            size,
            *_filled(summary),
        )


def _filled(bins: Samples) -> Samples:
    """(3, bins). One with a missing sample takes the values of the last sound one."""
    sound = np.asarray((np.abs(bins) < _ABSURD).all(axis=0))
    if sound.all():
        return bins
    if not sound.any():
        return np.zeros_like(bins)
    latest = np.maximum.accumulate(np.where(sound, np.arange(len(sound)), sound.argmax()))
    return bins.take(latest, axis=1)

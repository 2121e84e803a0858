"""Placing times by a device's clock on the samples of a recording that has pauses."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bci.arrays import Floats

NOWHERE = -1
GAP_SAMPLES = 1.5
"""A stretch that begins further than this from where the last one ended follows a gap."""
_EARLY_S = 0.01
"""What starts a recording is logged just before its first sample."""


class Timeline(NamedTuple):
    """Unbroken stretches, in the file's order. `bounds` has their first samples, then the end."""

    starts_s: Floats
    bounds: NDArray[np.int64]
    rate_hz: float

    @classmethod
    def of(cls, starts_s: ArrayLike, lengths: ArrayLike, rate_hz: float) -> "Timeline":
        bounds = np.insert(np.cumsum(lengths, dtype=np.int64), 0, 0)
        return cls(np.asarray(starts_s, dtype=np.float64), bounds, rate_hz)

    @property
    def end_s(self) -> float:
        return float(self.starts_s[-1] + (self.bounds[-1] - self.bounds[-2]) / self.rate_hz)

    def gaps(self) -> list[int]:
        missing = np.diff(self.starts_s) * self.rate_hz - np.diff(self.bounds[:-1])
        gaps: list[int] = self.bounds[1:-1][np.abs(missing) > GAP_SAMPLES].tolist()
        return gaps

    def between_resets(self) -> list["Timeline"]:
        """Split it wherever the clock was set back."""
        ends_s = self.starts_s + np.diff(self.bounds) / self.rate_hz
        resets = np.flatnonzero(self.starts_s[1:] < ends_s[:-1] - _EARLY_S) + 1
        return [
            Timeline(self.starts_s[first:last], self.bounds[first : last + 1], self.rate_hz)
            for first, last in zip([0, *resets], [*resets, len(self.starts_s)], strict=True)
        ]

    def place(self, times_s: ArrayLike) -> NDArray[np.int64]:
        """The nearest sample to each time, or `NOWHERE` if nothing was recorded then.

        sample = bounds[k] + round((time − starts_s[k]) × rate), in the stretch k that holds it.
        """
        times_s = np.asarray(times_s, dtype=np.float64)
        latest = np.searchsorted(self.starts_s, times_s, side="right") - 1
        samples = np.full(times_s.shape, NOWHERE, dtype=np.int64)
        for stretch in (latest + 1, latest):
            stretch = stretch.clip(0, len(self.starts_s) - 1)
            since_s = times_s - self.starts_s[stretch]
            exact, end = (
                self.bounds[stretch] + since_s.clip(0) * self.rate_hz,
                self.bounds[stretch + 1],
            )
            inside = (since_s >= -_EARLY_S) & (exact < end)
            samples[inside] = np.round(exact[inside]).clip(max=self.bounds[-1] - 1)
        return samples


def about_unplaced(samples: NDArray[np.int64]) -> list[str]:
    """A note on the events that `place` found no sample for, if there are any."""
    count = int((samples == NOWHERE).sum())
    note = f"Events that fall where no signal was recorded are left out: {count} of {len(samples)}."
    return [note] if count else []

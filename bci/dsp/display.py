"""Preparing a signal for the eye, block by block. Nothing here reaches the decoder."""

import math
from dataclasses import astuple, dataclass

import numpy as np
from scipy import signal

from bci.arrays import Flags, Floats, Samples
from bci.dsp.filter_design import NOTCH_WIDTH_HZ

_NOTCHED_HARMONICS = 5
_NEGLIGIBLE = 1e-100


@dataclass(frozen=True)
class Band:
    """What a display lets through. None switches a filter off."""

    high_pass_hz: float | None = 0.5
    low_pass_hz: float | None = None
    notch_hz: float | None = None

    def within(self, rate_hz: float) -> "Band":
        """Without the filters that lie too high for this sampling rate."""
        return Band(*(hz if hz and _fits(hz, rate_hz) else None for hz in astuple(self)))

    def sections(self, rate_hz: float) -> Floats:
        """(sections, 6). The slopes are gentle, as in EEG machines, since steep ones ring: first
        order for the high-pass, and second for the low-pass."""
        sections: list[Floats] = []
        for order, hz, kind in ((1, self.high_pass_hz, "high"), (2, self.low_pass_hz, "low")):
            if hz and _fits(hz, rate_hz):
                sections.extend(signal.butter(order, hz, kind, fs=rate_hz, output="sos"))
        for hz in [n * (self.notch_hz or 0) for n in range(1, _NOTCHED_HARMONICS + 1)]:
            if hz and _fits(hz, rate_hz):
                sections.append(np.concatenate(signal.iirnotch(hz, hz / NOTCH_WIDTH_HZ, rate_hz)))
        return np.array(sections).reshape(-1, 6)


def _fits(hz: float, rate_hz: float) -> bool:
    return hz <= (rate_hz - NOTCH_WIDTH_HZ) / 2


class Leveller:
    """Takes each channel's first value off it, and bridges what is not a number with the last one
    that was. Neither an offset nor a NaN can then upset an average or a filter."""

    def __init__(self, channels: int) -> None:
        self._level = np.full(channels, np.nan)
        self._last = np.zeros(channels)

    def __call__(self, block: Samples) -> tuple[Floats, Flags]:
        """The levelled block, and where it was finite. All are (channels, samples)."""
        finite = np.isfinite(block)
        if (new := np.flatnonzero(np.isnan(self._level) & finite.any(axis=1))).size:
            self._level[new] = block[new, finite[new].argmax(axis=1)]
        with np.errstate(invalid="ignore"):
            levelled = block - self._level[:, None]
        for row in np.flatnonzero(~finite.all(axis=1)):
            latest = np.maximum.accumulate(finite[row] * np.arange(1, block.shape[1] + 1))
            levelled[row] = np.append(self._last[row], levelled[row])[latest]
        self._last = levelled[:, -1].copy()
        return levelled, finite


class RunningFilter:
    def __init__(self, sections: Floats, channels: int) -> None:
        self._sections, self._state = sections, np.zeros((len(sections), channels, 2))

    def __call__(self, block: Floats) -> Floats:
        if not len(self._sections):
            return block
        block, self._state = signal.sosfilt(self._sections, block, zi=self._state)
        # On a flat channel the state would sink into subnormal numbers, which are very slow.
        self._state[np.abs(self._state) < _NEGLIGIBLE] = 0
        return block


def column_extremes(
    block: Floats, first: int, per_column: float, before: Floats | None = None
) -> tuple[int, Floats, Floats]:
    """The lowest and the highest value in each column of pixels that a block touches.

    Sample n lies in column ⌊n / per_column⌋, and `block` (channels, samples) begins at sample
    `first`. Each column also reaches to the last point of the one before, so that the line is
    unbroken; `before` (channels,) is the sample ahead of the block. Where columns outnumber
    samples, points are put on the straight line between them. NaN counts only where there is
    nothing else. Returns the first column's index, and two arrays of (channels, columns).
    """
    points = np.column_stack([block[:, 0] * np.nan if before is None else before, block])
    if (steps := math.ceil(1 / per_column)) > 1:
        between = points[:, 1:, None] - np.diff(points)[..., None] * np.arange(steps)[::-1] / steps
        between[..., -1] = block
        points = np.column_stack([points[:, 0], between.reshape(len(block), -1)])
    places = ((first - 1) * steps + np.arange(1, points.shape[1])) / steps
    columns = np.floor(places / per_column).astype(np.intp)
    starts = np.searchsorted(columns, np.arange(columns[0], columns[-1] + 1))
    own, joints = points[:, 1:], points[:, starts]
    low, high = np.fmin.reduceat(own, starts, axis=1), np.fmax.reduceat(own, starts, axis=1)
    joints = np.where(np.isnan(low), np.nan, joints)
    return int(columns[0]), np.fmin(low, joints), np.fmax(high, joints)

"""The causal path from raw samples to the newest clean window."""

import numpy as np

from bci.arrays import Floats, Indices, Samples
from bci.dsp.jit import kernel
from bci.dsp.lanes import WIDTH, aligned_rows, load, multiply_add, splat, store


class CleanWindow:
    """Applies a spatial filter and second-order sections to a stream, and keeps the last window.

    y = sections(matrix · (x − x₀)), where x₀ is the first sample since the last reset. Taking it
    off starts the filters at rest, so an amplifier's offset causes no transient.

    `matrix` is (derived, channels), `sections` (sections, 6). The window holds every
    `decimation`-th of the last `length` samples, counted back from the newest.
    """

    def __init__(self, matrix: Floats, sections: Floats, length: int, decimation: int) -> None:
        self._derived = len(matrix)
        groups = -(-self._derived // WIDTH)
        self._weights = _aligned(groups, matrix.shape[1])
        self._sections = np.ascontiguousarray(sections, dtype=np.float64).reshape(-1, 6)
        self._state = _aligned(groups, 2 * len(self._sections))
        self._ring = _aligned(groups, length)
        self._origin = np.zeros(matrix.shape[1])
        self._decimation = decimation
        self._count = 0
        self.reset(matrix)

    def reset(self, matrix: Floats | None = None) -> None:
        """Forget the past and, if one is given, go on with another matrix of the same shape."""
        self._state[:] = 0.0
        self._count = 0
        if matrix is not None:
            groups, channels, _ = self._weights.shape
            padded = np.zeros((groups * WIDTH, channels))
            padded[: self._derived] = matrix
            self._weights[:] = padded.reshape(groups, WIDTH, channels).transpose(0, 2, 1)

    def push(self, frames: Samples, columns: Indices) -> None:
        """Take contiguous `frames` (samples, any); `columns` picks the matrix's channels."""
        _clean(
            frames, columns, self._origin, self._weights, self._sections, self._state, self._ring,
            self._count,
        )  # fmt: skip
        self._count += len(frames)

    def window(self) -> Floats:
        """(derived, length // decimation), in µV, oldest first. Valid once `length` have come."""
        return _unroll(self._ring, self._count, self._derived, self._decimation)


def _aligned(groups: int, rows: int) -> Floats:
    array = aligned_rows(groups * rows).reshape(groups, rows, WIDTH)
    array[:] = 0.0
    return array


@kernel
def _clean(
    frames: Samples,
    columns: Indices,
    origin: Floats,
    weights: Floats,
    sections: Floats,
    state: Floats,
    ring: Floats,
    count: int,
) -> None:
    """Mix and filter (transposed direct form II), eight derived channels at a time."""
    groups, channels, _ = weights.shape
    length, section_count = ring.shape[1], len(sections)
    if count == 0 and len(frames):
        for channel in range(channels):
            origin[channel] = frames[0, columns[channel]]
    centred = np.zeros(channels)
    for n in range(len(frames)):
        for channel in range(channels):
            centred[channel] = frames[n, columns[channel]] - origin[channel]
        slot = (count + n) % length
        for group in range(groups):
            row = group * channels
            # Two independent sums hide the latency of each addition.
            even = odd = splat(0.0)
            for channel in range(0, channels - 1, 2):
                even = multiply_add(load(weights, row + channel), splat(centred[channel]), even)
                odd = multiply_add(
                    load(weights, row + channel + 1), splat(centred[channel + 1]), odd
                )
            if channels % 2:
                even = multiply_add(load(weights, row + channels - 1), splat(centred[-1]), even)
            x = even + odd
            for section in range(section_count):
                at = 2 * (group * section_count + section)
                y = multiply_add(splat(sections[section, 0]), x, load(state, at))
                first = multiply_add(splat(sections[section, 1]), x, load(state, at + 1))
                second = splat(sections[section, 2]) * x
                store(state, at, multiply_add(splat(-sections[section, 4]), y, first))
                store(state, at + 1, multiply_add(splat(-sections[section, 5]), y, second))
                x = y
            store(ring, group * length + slot, x)


@kernel
def _unroll(ring: Floats, count: int, derived: int, decimation: int) -> Floats:
    length = ring.shape[1]
    kept = length // decimation
    window = np.empty((derived, kept))
    for group in range(len(ring)):
        for n in range(kept):
            slot = (count - 1 - (kept - 1 - n) * decimation) % length
            for lane in range(min(WIDTH, derived - group * WIDTH)):
                window[group * WIDTH + lane, n] = ring[group, slot, lane]
    return window

"""How much two pictures differ. They are compared as sketches: `(64, 64, 3)` levels, 0 to 255."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bci.arrays import Floats

_NOISE_LEVELS = 3.0
_EXPOSURE_SHARE = 0.06
_LARGEST_SHIFT_PX = 4


def change(first: Floats, second: Floats) -> float:
    """Any difference beyond the camera's noise: the mean of max(|first − second| − noise, 0)."""
    return float(np.maximum(np.abs(first - second) - _NOISE_LEVELS, 0).mean())


def movement(first: Floats, second: Floats) -> float:
    """The difference that a trembling camera and its changing exposure cannot explain.

    The sketches are aligned first. Then each pixel counts by how far it lies outside the range of
    the nine nearest pixels of the other sketch. The result is the mean of that, in levels.
    """
    edge = _LARGEST_SHIFT_PX
    middle = first[edge:-edge, edge:-edge]
    rows, columns = middle.shape[:2]
    shifted = sliding_window_view(second.sum(axis=2), (rows, columns))
    misfit = np.abs(shifted - middle.sum(axis=2)).mean(axis=(2, 3))
    # A shift must earn its place, or a plain background would be moved about at random.
    misfit[edge, edge] *= 0.8
    top, left = np.unravel_index(np.argmin(misfit), misfit.shape)
    aligned = second[top : top + rows, left : left + columns]
    return _beyond(middle, aligned) + _beyond(aligned, middle)


def _beyond(sketch: Floats, other: Floats) -> float:
    rows, columns = other.shape[:2]
    near = np.array([other[y : rows - 2 + y, x : columns - 2 + x] for y, x in np.ndindex(3, 3)])
    inner = sketch[1:-1, 1:-1]
    outside = np.maximum(inner - near.max(axis=0), near.min(axis=0) - inner)
    return float(np.maximum(outside - _NOISE_LEVELS - _EXPOSURE_SHARE * inner, 0).mean())

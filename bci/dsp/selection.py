"""Medians for kernels. numba's own takes seconds to compile, and allocates at every call."""

from bci.arrays import Floats
from bci.dsp.jit import kernel


@kernel
def lower_median(values: Floats, count: int) -> float:
    """Of the first `count` values, which are reordered. It is 0 if there are none."""
    return ranked(values, count, (count - 1) // 2) if count else 0.0


@kernel
def ranked(values: Floats, count: int, rank: int) -> float:
    """The one with `rank` smaller ones among the first `count` values, by Hoare's selection."""
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = values[rank], low, high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        low, high = (left if right < rank else low), (right if rank < left else high)
    return float(values[rank])

"""Reading stretches that lie end to end as one signal."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence


def pieces_of(bounds: Sequence[int], start: int, stop: int) -> Iterator[tuple[int, int, int]]:
    """Yield (stretch, start, stop) for each stretch's share of these samples, if it has any.

    `bounds` has the stretches' first samples, and then the end.
    """
    for n in range(bisect_right(bounds, start) - 1, bisect_left(bounds, stop)):
        if (first := max(start, bounds[n])) < (last := min(stop, bounds[n + 1])):
            yield n, first, last

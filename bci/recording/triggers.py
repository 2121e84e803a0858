"""Events from channels and states that carry codes."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Changes = list[tuple[int, int]]
"""Each sample at which a code changes, with the new code. The first sample counts."""

MOST_CHANGES = 200_000
"""A row that changes more often than this carries a signal, not cues."""


def find_changes(
    codes: Callable[[int, int], NDArray[np.int64]], rows: int, samples: int, block: int
) -> list[Changes]:
    """Scan `codes(start, stop)`, which is (rows, samples), `block` samples at a time."""
    found: list[Changes] = [[] for _ in range(rows)]
    for start in range(0, samples if rows else 0, block):
        for changes, row in zip(found, codes(start, min(start + block, samples)), strict=True):
            if len(changes) <= MOST_CHANGES:
                before = changes[-1][1] if changes else row[0] - 1
                where = np.flatnonzero(np.diff(row, prepend=before))
                changes.extend(zip((where + start).tolist(), row[where].tolist(), strict=True))
    return [changes if len(changes) <= MOST_CHANGES else [] for changes in found]

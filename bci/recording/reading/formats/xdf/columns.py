"""Which columns of a marker stream hold its codes, and which only count or tell the time."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bci.arrays import Flags

_FEWEST_COUNTS = 5
_MOST_RESTARTS = 0.12
"""For each rise. Codes that come round in turn fall back more often than this."""
_MOST_MARKERS_TO_A_COUNT = 8
_SEPARATOR = re.compile(r"\s*[,;|\t]\s*")
_TIME_OF_DAY = re.compile(r"(?:\d{4}-\d\d-\d\d[T ])?(\d\d?):(\d\d):(\d\d(?:\.\d+)?)(?:Z|[+-].*)?")


def in_columns(values: NDArray[Any]) -> NDArray[Any]:
    """Split texts such as "1024,move" into columns, if all do split and one column counts."""
    if values.dtype != object or values.shape[1] != 1 or len(values) < _FEWEST_COUNTS:
        return values
    rows = [_SEPARATOR.split(text) for text in values[:, 0]]
    if len({len(row) for row in rows}) != 1:
        return values
    split = np.array(rows, dtype=object)
    return values if code_columns(split).all() else split


def code_columns(values: NDArray[Any]) -> Flags:
    """For `values` (markers, columns), flag the columns that are no sample number, counter or time.

    At least one is flagged.
    """
    if values.shape[1] == 1:
        return np.ones(1, dtype=bool)
    numbers = np.vectorize(_number, otypes=[float])(values) if values.dtype == object else values
    columns = numbers.T.astype(np.float64)
    codes = np.array([not _counts(column) for column in columns])
    if not codes.any():
        # The codes of a very short run may happen to rise too.
        sizes = [(len(np.unique(column)), np.abs(column).max()) for column in columns]
        codes[sizes.index(min(sizes))] = True
    return codes


def _counts(column: NDArray[np.float64]) -> bool:
    """Whether it rises with every marker, or with most trials, and seldom starts again."""
    if len(column) < 2 or not np.isfinite(column).all():
        return False
    steps = np.diff(column)
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    return rises == len(steps) or (
        len(np.unique(column)) >= _FEWEST_COUNTS
        and falls <= _MOST_RESTARTS * rises
        and len(steps) <= _MOST_MARKERS_TO_A_COUNT * rises
    )


def _number(text: str) -> float:
    if time := _TIME_OF_DAY.fullmatch(text.strip()):
        return 3600 * int(time[1]) + 60 * int(time[2]) + float(time[3])
    try:
        return float(text)
    except ValueError:
        return np.nan

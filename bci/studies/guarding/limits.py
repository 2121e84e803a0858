"""Limits that come from the patient's own signal, even if that has its share of artefacts."""

from typing import Any

import numpy as np

from bci.arrays import Floats

_DIGITS = 4


def usual_limit(values: Floats, reach: float | Floats, least: float | Floats) -> Floats:
    """median + reach·(the 85th percentile − median) along the first axis, and at least `least`.

    That percentile lies about one deviation above the median. It follows the heavy tails of a real
    signal, but not a disturbance that fills less than a seventh of the time.
    """
    median, high = np.quantile(values, [0.5, 0.85], axis=0)
    return np.asarray(np.maximum(median + reach * (high - median), least))


def deviation(values: Floats) -> Floats:
    """The standard deviation along the first axis, from the median absolute deviation."""
    return np.asarray(1.4826 * np.median(np.abs(values - np.median(values, axis=0)), axis=0))


def stored(values: Floats) -> Any:
    """As nested lists of four significant digits, which keeps a model's file small."""
    return np.char.mod(f"%.{_DIGITS}g", values).astype(np.float64).tolist()

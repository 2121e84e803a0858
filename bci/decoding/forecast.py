"""What screening expects a patient to get from a model."""

from typing import Literal

from bci.strict_types import NonNegative, Strict

Grade = Literal["free", "cued", "unusable"]

FREE_DEVIATIONS = 3.0
"""Free use needs a threshold this far above rest, since a short rest cannot show rare openings."""


class Estimate(Strict, frozen=True, kw_only=True):
    """What the held-out trials gave, and where nine in ten next runs should lie."""

    value: NonNegative
    low: NonNegative
    high: NonNegative


class Forecast(Strict, frozen=True, kw_only=True):
    """The figures are those of `performance.json`, and None where nothing could be counted."""

    grade: Grade
    started: Estimate | None = None
    onset_delay_s: Estimate | None = None
    false_openings_per_min: Estimate | None = None
    attempts: int = 0
    rest_s: NonNegative = 0.0
    runs: int = 1
    """The `attempts` and the rest came from so many runs. The intervals are for one such run."""
    asked_false_openings_per_min: NonNegative | None = None

"""What screening expects a patient to get from a model."""

from typing import Literal

from bci.strict_types import Strict

Grade = Literal["free", "cued", "unusable"]


class Forecast(Strict, frozen=True, kw_only=True):
    grade: Grade

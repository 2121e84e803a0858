"""Where updates fall in a stream of samples."""

from fractions import Fraction


def samples_in(duration_s: float | Fraction, rate_hz: float) -> int:
    """The nearest whole number of samples, in exact arithmetic."""
    return round(Fraction(str(duration_s)) * Fraction(rate_hz))


class UpdateGrid:
    """Update k comes after window + ⌊k·step_s·rate_hz⌋ samples.

    Each position follows from its index in exact arithmetic, so rounding never accumulates.
    """

    def __init__(self, rate_hz: float, window_s: float, step_s: float) -> None:
        self._window = samples_in(window_s, rate_hz)
        step = Fraction(str(step_s)) * Fraction(rate_hz)
        self._numerator, self._denominator = step.as_integer_ratio()

    def position(self, index: int) -> int:
        return self._window + index * self._numerator // self._denominator

"""Finding gaps from timestamps, by the same rule for live streams and for files."""

from typing import NamedTuple

import numpy as np

from bci.arrays import Floats

JITTER_S = 0.1
JITTER_BLOCKS = 3
RATE_TOLERANCE = 0.02
"""How far the real rate may be from the declared one."""
_RETURN_WITHIN_S = 1.0


class Jump(NamedTuple):
    sample: int
    """The index of the first sample after the jump, within the stamps given to `find`."""
    size_s: float
    is_gap: bool

    def describe(self) -> str:
        direction = "forward" if self.size_s > 0 else "back"
        outcome = "a gap" if self.is_gap else "not a gap"
        return f"The timestamps jumped {direction} by {abs(self.size_s):.3f} s: {outcome}."


class JumpFinder:
    """A forward jump of over 0.1 s and over three blocks is a gap. No other jump matters."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._last: float | None = None
        self._seen = 0
        self._foreign = False
        self._fell_by_s, self._fell_at = 0.0, 0

    def fits(self, stamps_s: Floats) -> bool:
        """Whether the stamps seem to be in seconds. They do not if every step in an early block was
        large enough to be a jump."""
        if self._seen < self._rate_hz and len(stamps_s) > 2 and not self._foreign:
            self._foreign = bool(np.diff(stamps_s).min() > max(JITTER_S, 10 / self._rate_hz))
        return not self._foreign

    def find(self, stamps_s: Floats, block_s: float) -> list[Jump]:
        if not len(stamps_s) or self._foreign:
            return []
        limit_s = max(JITTER_S, JITTER_BLOCKS * max(block_s, 1 / self._rate_hz))
        stamps = stamps_s.tolist()
        stamps.insert(0, stamps[0] if self._last is None else self._last)
        first, self._last, self._seen = self._seen, stamps[-1], self._seen + len(stamps_s)
        # Nearly every live block spans less than the limit, and this is the quickest way to see it.
        if max(stamps) - min(stamps) + 1 / self._rate_hz <= limit_s:
            return []
        steps_s = np.diff(stamps) - 1 / self._rate_hz
        jumps = []
        for index in np.flatnonzero(np.abs(steps_s) > limit_s).tolist():
            size_s, at = float(steps_s[index]), first + index
            # A forward jump that only undoes a recent backward one is not a gap: nothing is
            # missing.
            owed_s = (
                self._fell_by_s if at - self._fell_at <= _RETURN_WITHIN_S * self._rate_hz else 0
            )
            jumps.append(Jump(index, size_s, size_s - owed_s > limit_s))
            self._fell_by_s, self._fell_at = max(owed_s - size_s, 0.0), at
        return jumps

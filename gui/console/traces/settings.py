"""What the reader has chosen to see."""

import math
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from bci.arrays import Floats
from bci.dsp.display import Band

from .montage import Reference

SPANS_S = (1, 2, 5, 10, 20, 30, 60)
GAINS_UV = tuple(float(f"{digit}e{power}") for power in range(-7, 12) for digit in (1, 2, 5))
"""From one trace to the next. They reach far enough for a signal whose unit is wrongly stated."""
USUAL_GAIN_UV = 200.0
_PIECES = 10
_UNITS = (("V", 1e6), ("mV", 1e3), ("µV", 1.0), ("nV", 1e-3), ("pV", 1e-6))


class Which(Enum):
    PREFERRED = "Model's contacts"
    ALL = "All contacts"
    ALL_AT_ONCE = "All on one page"
    CHOSEN = "Chosen contacts"


@dataclass
class Settings:
    which: Which = Which.PREFERRED
    chosen: frozenset[str] = frozenset()
    page: int = 0
    gain_uv: float | None = None
    """None fits the gain to the signal."""
    span_s: float = 10
    reference: Reference = Reference.RECORDED
    band: Band = field(default_factory=Band)


def stepped(ladder: tuple[float, ...], value: float, steps: int) -> float:
    return ladder[min(max(ladder.index(value) + steps, 0), len(ladder) - 1)]


def fitting_gain(low: Floats, high: Floats, width: int) -> float:
    """The gain at which a quiet stretch of a trace fills half its lane.

    `low` and `high` are (traces, columns): those of a page of `width` in which any trace moves.
    """
    # Only whole stretches count, since the range of a sliver would blacken the page.
    pieces = max(_PIECES * low.shape[1] // width, 1)
    edges = np.linspace(0, low.shape[1], pieces, endpoint=False).astype(int)
    ranges = np.fmax.reduceat(high, edges, axis=1) - np.fmin.reduceat(low, edges, axis=1)
    wanted = 2 * float(np.percentile(ranges[ranges > 0], 30))
    return min(GAINS_UV, key=lambda gain: abs(math.log(gain / wanted)))


def voltage(microvolts: float) -> str:
    unit, size = next((each for each in _UNITS if microvolts >= each[1]), _UNITS[-1])
    return f"{microvolts / size:g} {unit}"

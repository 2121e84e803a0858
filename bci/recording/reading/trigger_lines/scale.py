"""How a line's stored numbers relate to the values that its header makes of them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bci.arrays import Floats
from bci.recording.reading.trigger_lines.survey import Line
from bci.recording.recording import Recording


class Scale(NamedTuple):
    """value = stored × gain + offset, in the unit that the file states."""

    gain: float = 1.0
    offset: float = 0.0

    def __call__(self, stored: NDArray[Any] | float) -> Floats:
        return np.asarray(np.multiply(stored, self.gain, dtype=np.float64) + self.offset)


def find_scale(recording: Recording, line: Line) -> Scale:
    """Measured where the line is lowest and highest, so that no reader needs to report it."""
    if line.runs is not None:
        middles = line.runs.starts + line.runs.lengths // 2
        places = middles[[line.runs.values.argmin(), line.runs.values.argmax()]].tolist()
    else:
        bins = int(line.means.argmin()), int(line.means.argmax())
        places = [line.sample_at(each) + line.bin_samples // 2 for each in bins]
    unit_uv = recording.units_uv[line.row]
    low, high = (float(line.read(at, at + 1)[0]) for at in places)
    values = [float(recording.read(at, at + 1)[line.row, 0]) / float(unit_uv) for at in places]
    if low == high or values[0] == values[1] or not np.isfinite([low, high, *values]).all():
        return Scale()
    gain = (values[1] - values[0]) / (high - low)
    return Scale(gain, values[0] - low * gain)

"""The short pulses on an analogue line."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import find_objects, label, median_filter

from bci.arrays import Flags, Floats
from bci.recording.reading.trigger_lines.changes import Stretch
from bci.recording.reading.trigger_lines.held import FEWEST_COUNTS, MOST_CUES, SMALLEST_SHARE, large
from bci.recording.reading.trigger_lines.levels import Levels, numbered
from bci.recording.reading.trigger_lines.survey import Line

_BASELINE_BINS = 11
_NOISE_TIMES = 3.0
"""Times the usual excursion within a bin, which is about two deviations of Gaussian noise."""
_FLICKER_S = 0.04
_FEWEST_PULSES = 3
_NARROW_SAMPLES = 3
"""So narrow a pulse has a height that depends on where the samples fell."""
_LEVELS_APART, _WIDEST_LEVEL, _WIDEST_NARROW_LEVEL = 1.1, 1.3, 2.5
"""Ratios of heights."""


class _Pulse(NamedTuple):
    start: int
    length: int
    height: float
    is_abrupt: bool
    margin: float
    """Its peak over the least that counts as a pulse."""


def pulse_levels(line: Line) -> Levels | None:
    if len(line.means) < _BASELINE_BINS:
        return None
    baseline = median_filter(line.means, _BASELINE_BINS, mode="mirror")
    reach = np.maximum(line.highs - baseline, baseline - line.lows)
    floor = max(_NOISE_TIMES * float(np.quantile(reach, 0.4)), FEWEST_COUNTS * line.resolution)
    groups = _groups(reach > floor)
    if not _FEWEST_PULSES <= len(groups) <= MOST_CUES:
        return None
    peaks = np.maximum.reduceat(reach, [group.start for group in groups])
    floor = max(floor, SMALLEST_SHARE * large(peaks))
    pulses = [
        pulse
        for group in _groups(reach > floor)
        for pulse in _pulses_in(line, group, float(baseline[group.start]), floor)
    ]
    if not (kinds := _by_height(pulses)):
        return None
    idle = float(np.median(baseline))
    heights = [idle, *(idle + float(np.median([p.height for p in kind])) for kind in kinds)]
    found = sorted((p.start, p.length, level) for level, k in enumerate(kinds, 1) for p in k)
    stretches, since = [], line.span.start
    for start, length, level in found:
        stretches += [Stretch(0, since, start - since), Stretch(level, start, length)]
        since = start + length
    return numbered(line, [*stretches, Stretch(0, since, line.span.stop - since)], heights, idle=0)


def _groups(flags: Flags) -> list[slice]:
    return [group for (group,) in find_objects(label(flags)[0])]


def _pulses_in(line: Line, bins: slice, baseline: float, floor: float) -> list[_Pulse]:
    """A pulse lasts while the line is beyond half its peak. Flicker does not divide it."""
    start, values = line.around(bins.start, bins.stop, baseline)
    values -= baseline
    sign = 1 if values.max() >= -values.min() else -1
    values *= sign
    beyond = np.flatnonzero(values > values.max() / 2)
    pulses = []
    for each in np.split(beyond, np.flatnonzero(np.diff(beyond) > _FLICKER_S * line.rate_hz) + 1):
        first, length = int(each[0]), int(each[-1] - each[0]) + 1
        height = float(np.median(values[each]))
        nearby = values[max(first - length, 0) : first + 2 * length]
        margin = float(values[each].max()) / floor
        pulses.append(
            _Pulse(start + first, length, sign * height, _is_abrupt(nearby, height), margin)
        )
    return pulses


def _is_abrupt(values: Floats, height: float) -> bool:
    """Whether it rises in a small part of its width, which a heartbeat's or a spike's does not."""
    low, high = np.flatnonzero(values > 0.2 * height), np.flatnonzero(values > 0.8 * height)
    return bool(high[0] - low[0] <= max(0.27 * (low[-1] - low[0]), 1))


def _by_height(pulses: list[_Pulse]) -> list[list[_Pulse]]:
    """The kinds of pulse that recur. Glitches, whose heights scatter, are left out."""
    if len(pulses) < _FEWEST_PULSES:
        return []
    is_narrow = np.median([pulse.length for pulse in pulses]) <= _NARROW_SAMPLES
    apart, widest = (
        (_WIDEST_LEVEL, _WIDEST_NARROW_LEVEL) if is_narrow else (_LEVELS_APART, _WIDEST_LEVEL)
    )
    kinds: list[list[_Pulse]] = []
    for pulse in sorted(pulses, key=lambda pulse: pulse.height):
        if not kinds or not 1 / apart < pulse.height / kinds[-1][-1].height < apart:
            kinds.append([])
        kinds[-1].append(pulse)

    def is_cue(kind: list[_Pulse]) -> bool:
        low, high = np.quantile([abs(pulse.height) for pulse in kind], [0.1, 0.9])
        return bool(
            len(kind) >= _FEWEST_PULSES
            and high < widest * low
            # The tail of the noise piles up just over the floor.
            and np.quantile([pulse.margin for pulse in kind], 0.1) > 1.25
            and np.mean([pulse.is_abrupt for pulse in kind]) > 0.6
        )

    return list(filter(is_cue, kinds))

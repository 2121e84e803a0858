"""The short pulses on an analogue line."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import find_objects, label, median_filter

from bci.arrays import Flags, Floats, Samples
from bci.recording.reading.trigger_lines.changes import Stretch
from bci.recording.reading.trigger_lines.held import FEWEST_COUNTS, MOST_CUES, SMALLEST_SHARE, large
from bci.recording.reading.trigger_lines.levels import RECURRING_SHARE, Levels, numbered
from bci.recording.reading.trigger_lines.survey import Line

_BASELINE_BINS = 11
_NOISE_TIMES = 3.0
"""Times the usual excursion within a bin, which is about two deviations of Gaussian noise."""
_FLICKER_S = 0.04
_FEWEST_PULSES = 3
_NARROW_SAMPLES = 3
"""So narrow a pulse has a height that depends on where the samples fell."""
_LONGEST_BINS = 7
_RATIOS = [(1.1, 1.3)]
_NARROW_RATIOS = [(1.1, 1.06), (1.3, 2.5)]
"""Of heights, tried in turn: the least between two levels, and the most within one."""


class _Pulse(NamedTuple):
    start: int
    length: int
    height: float
    is_clean: bool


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
        for pulse in _pulses_in(line, group, baseline, floor)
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


def _pulses_in(line: Line, bins: slice, baselines: Samples, floor: float) -> list[_Pulse]:
    """A pulse lasts while the line is beyond half its peak. Flicker does not divide it."""
    baseline = float(baselines[bins.start])
    if bins.stop - bins.start > _LONGEST_BINS:
        return [_Pulse(line.sample_at(bins.start), 0, floor, False)]
    start, values = line.around(bins.start - 1, bins.stop + 1, baseline)
    values -= baseline
    sign = 1 if values.max() >= -values.min() else -1
    values *= sign
    if values.max() <= 0:
        return []
    shift = np.ptp(line.means[[max(bins.start - 2, 0), min(bins.stop + 1, len(baselines) - 1)]])
    beyond = np.flatnonzero(values > values.max() / 2)
    pulses = []
    for each in np.split(beyond, np.flatnonzero(np.diff(beyond) > _FLICKER_S * line.rate_hz) + 1):
        first, length = int(each[0]), int(each[-1] - each[0]) + 1
        height = float(np.quantile(values[each], 0.75))
        # The tail of the noise piles up just over the floor, and a step does not come back.
        is_clean = bool(values[each].max() > 1.25 * floor and shift < height / 2) and _is_abrupt(
            values[max(first - length, 0) : first + 2 * length], height
        )
        pulses.append(_Pulse(start + first, length, sign * height, is_clean))
    return pulses


def _is_abrupt(values: Floats, height: float) -> bool:
    """Whether it rises in a small part of its width, which a heartbeat does not."""
    low, high = np.flatnonzero(values > 0.2 * height), np.flatnonzero(values > 0.8 * height)
    return bool(high[0] - low[0] <= max(0.24 * (low[-1] - low[0]), 1))


def _by_height(pulses: list[_Pulse]) -> list[list[_Pulse]]:
    """The kinds of pulse that recur; none if most are glitches, whose heights scatter."""
    is_narrow = np.median([pulse.length for pulse in pulses] or [0]) <= _NARROW_SAMPLES
    for apart, widest in _NARROW_RATIOS if is_narrow else _RATIOS:
        kinds: list[list[_Pulse]] = []
        for pulse in sorted(pulses, key=lambda pulse: pulse.height):
            if not kinds or not 1 / apart < pulse.height / kinds[-1][-1].height < apart:
                kinds.append([])
            kinds[-1].append(pulse)
        kinds = [kind for kind in kinds if _is_cue(kind, widest)]
        if sum(map(len, kinds)) >= RECURRING_SHARE * len(pulses):
            return kinds
    return []


def _is_cue(kind: list[_Pulse], widest: float) -> bool:
    low, high = np.quantile([abs(pulse.height) for pulse in kind], [0.1, 0.9])
    clean = np.mean([pulse.is_clean for pulse in kind])
    return bool(len(kind) >= _FEWEST_PULSES and high < widest * low and clean >= 0.85)

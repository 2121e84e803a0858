"""The levels that an analogue line holds.

The edges are found first, in the means of bins, and only then in the samples.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from bci.arrays import Floats, Samples
from bci.recording.reading.trigger_lines.changes import Stretch
from bci.recording.reading.trigger_lines.levels import MOST_LEVELS, Levels, numbered, usual_levels
from bci.recording.reading.trigger_lines.survey import Line

MOST_CUES = 20_000
FEWEST_COUNTS = 2.5
"""In the converter's steps. Anything smaller may be its rounding."""
SMALLEST_SHARE = 0.08
"""Of the line's large excursions. Anything smaller is ringing or crosstalk."""
_SPIKE_BINS = 5
_EDGE_BINS = 4
_LEVEL_BINS = 4
_NEARBY_BINS = 30
_DEVIATIONS = 7.0
_TOLERANCES = (0.03, 0.06, 0.12)
_ONSET_SHARE = 1 / 3


class _Edge(NamedTuple):
    first: int
    stop: int
    """In bins."""
    before: float
    after: float
    noise: float


class _Path(NamedTuple):
    visits: list[int]
    """The level before the first edge, and after each."""
    heights: list[float]


def held_levels(line: Line) -> Levels | None:
    edges = _edges(line)
    if len(edges) < 2 or not _is_steady(line, edges):
        return None
    bounds = [0, *(at for edge in edges for at in (edge.first + 1, edge.stop - 1)), len(line.means)]
    plateaus = [
        _middle(line.means[min(first, stop - 1) : stop])
        for first, stop in zip(bounds[::2], bounds[1::2], strict=True)
    ]
    paths = [
        path
        for tolerance in _TOLERANCES
        for known in (plateaus, None)
        if _agree(path := _follow(edges, known, tolerance), _follow(edges, known, 2 * tolerance))
    ]
    if not paths:
        return None
    visits, heights = min(
        paths, key=lambda path: len(path.heights) - len(usual_levels(path.visits))
    )
    moves = [n for n in range(len(edges)) if visits[n] != visits[n + 1]]
    starts = [line.span.start, *(_onset(line, edges[n]) for n in moves)]
    codes = [visits[0], *(visits[n + 1] for n in moves)]
    lengths = np.diff(starts, append=line.span.stop).tolist()
    return numbered(line, list(map(Stretch, codes, starts, lengths)), heights)


def large(sizes: Floats | Samples) -> float:
    """The size of a line's large excursions, leaving out a few that may be artefacts."""
    return float(np.sort(sizes)[-min(4, (len(sizes) + 1) // 2)])


def _middle(means: Samples) -> float:
    """The mean of the middle half, which neither a glitch nor the beat of a flicker moves."""
    return float(np.sort(means)[len(means) // 4 : len(means) - len(means) // 4].mean())


def _edges(line: Line) -> list[_Edge]:
    """Where the bins' means rise or fall abruptly, and by far more than their noise."""
    if len(line.means) < 2 * _SPIKE_BINS:
        return []
    level = median_filter(line.means, _SPIKE_BINS, mode="nearest")
    slope = np.pad(level[2:] - level[:-2], 1)
    floor = max(_DEVIATIONS * _noise(line.means), FEWEST_COUNTS * line.resolution)
    size, beside = np.abs(slope), np.pad(slope, _EDGE_BINS)
    steep = size > floor
    steep[1:-1] &= (size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:])
    peaks = np.flatnonzero(steep)
    lingers = np.maximum(
        beside[peaks] / slope[peaks], beside[peaks + 2 * _EDGE_BINS] / slope[peaks]
    )
    peaks = peaks[lingers < 0.4]
    if not 0 < len(peaks) <= MOST_CUES:
        return []
    noises = np.array(
        [_noise(line.means[max(n - _NEARBY_BINS, 0) : n + _NEARBY_BINS]) for n in peaks]
    )
    if not (clear := size[peaks] > _DEVIATIONS * noises).any():
        return []
    clear &= size[peaks] > SMALLEST_SHARE * large(size[peaks[clear]])
    spans: list[tuple[int, int]] = []
    for peak in peaks[clear].tolist():
        if not spans or peak >= spans[-1][1]:
            spans.append(_extent(slope, peak))
    earlier = [0, *(stop - 1 for _, stop in spans)]
    later = [*(first + 1 for first, _ in spans[1:]), len(level)]
    edges = []
    for (first, stop), begin, end in zip(spans, earlier, later, strict=False):
        sides = (
            line.means[min(max(first + 1 - _LEVEL_BINS, begin), first) : first + 1],
            line.means[stop - 1 : max(min(stop - 1 + _LEVEL_BINS, end), stop)],
        )
        before, after = (float(np.median(side)) for side in sides)
        wobble = max(float(np.median(np.abs(side - np.median(side)))) for side in sides)
        if abs(after - before) > floor / 2:
            edges.append(_Edge(first, stop, before, after, wobble))
    return edges


def _is_steady(line: Line, edges: list[_Edge]) -> bool:
    """Whether the line keeps still between its edges, unlike a heartbeat or a burst of noise."""
    between = np.zeros(len(line.means), dtype=bool)
    for edge in edges:
        between[max(edge.first - _NEARBY_BINS, 0) : edge.stop + _NEARBY_BINS] = True
    swing = large((line.highs - line.lows)[between])
    for edge in edges:
        between[edge.first : edge.stop - 1] = False
    wobbles = _wobbles(line.means)[between[:-1]]
    step = float(np.median([abs(edge.after - edge.before) for edge in edges]))
    if np.quantile([edge.noise / abs(edge.after - edge.before) for edge in edges], 0.7) > 0.15:
        return False
    return len(wobbles) > 0 and step > max(5 * float(np.quantile(wobbles, 0.85)), 0.06 * swing)


def _noise(means: Samples) -> float:
    """The standard deviation of the difference between neighbours, from its 30th percentile.

    That is 0.385 deviations for Gaussian noise, and is not raised by edges, however frequent.
    """
    return float(np.quantile(_wobbles(means), 0.3)) / 0.385


def _wobbles(means: Samples) -> Samples:
    """From each bin to the next, without the alternation that a flicker at 75 or 85 Hz leaves."""
    steps = np.diff(means)
    paired = np.append(steps[1:] + steps[:-1], steps[-1])
    return np.abs(paired if np.median(np.abs(paired)) < np.median(np.abs(steps)) / 2 else steps)


def _extent(slope: Samples, peak: int) -> tuple[int, int]:
    """The bins around `peak`, from the last at the old level to the first at the new one."""
    first, stop = peak, peak + 1
    while first > peak - _EDGE_BINS and slope[first - 1] / slope[peak] > 0.1:
        first -= 1
    while stop < peak + 2 * _EDGE_BINS and slope[stop] / slope[peak] > 0.1:
        stop += 1
    return first, stop


def _follow(edges: list[_Edge], plateaus: list[float] | None, tolerance: float) -> _Path:
    """Each edge leads to a known level if it misses that by less than `tolerance` of its size.

    Where it leads is given by the `plateaus` around the edges. Without them it follows from the
    edge's size, which stays the same when the line drifts.
    """
    visits, heights = [0], [plateaus[0] if plateaus else edges[0].before]
    for number, edge in enumerate(edges, start=1):
        step = edge.after - edge.before
        height = plateaus[number] if plateaus else heights[visits[-1]] + step
        misses = np.abs(np.subtract(heights, height))
        level = int(misses.argmin())
        if misses[level] > min(tolerance * abs(step) + 3 * edge.noise, abs(step) / 2):
            level = len(heights)
            heights.append(height)
        if level > MOST_LEVELS**2:
            return _Path([], [])
        visits.append(level)
    return _Path(visits, heights)


def _agree(strict: _Path, loose: _Path) -> bool:
    """Real levels lie far apart for their scatter, so doubling the tolerance changes nothing."""
    usual = usual_levels([level for level, _ in groupby(strict.visits)])
    if not usual or len(usual_levels(loose.visits)) != len(usual):
        return False
    pairs = {pair for pair in zip(strict.visits, loose.visits, strict=True) if pair[0] in usual}
    return len(pairs) == len({level for _, level in pairs}) == len(usual)


def _onset(line: Line, edge: _Edge) -> int:
    """The sample that best parts those short of a third of the way from those beyond it."""
    start, values = line.around(edge.first - 1, edge.stop, edge.before)
    way = (values - edge.before) / (edge.after - edge.before)
    return start + int(np.argmax(np.cumsum(_ONSET_SHARE - way))) + 1

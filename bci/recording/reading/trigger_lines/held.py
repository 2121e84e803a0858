"""The levels that an analogue line holds.

They are told by the steps between them, because a step keeps its size when the line drifts.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from bci.arrays import Floats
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
_TOLERANCES = (0.03, 0.06, 0.12, 0.24)
_ONSET_SHARE = 1 / 3


class _Edge(NamedTuple):
    first: int
    stop: int
    """In bins."""
    before: float
    after: float
    noise: float


def held_levels(line: Line) -> Levels | None:
    edges = _edges(line)
    if not 2 <= len(edges) <= MOST_CUES:
        return None
    # Real levels are far apart for their scatter, so doubling the tolerance joins none of them.
    for (visits, heights), (looser, _) in pairwise(_follow(edges, each) for each in _TOLERANCES):
        if (usual := usual_levels(visits)) and len(usual) == len(usual_levels(looser)):
            moves = [n for n in range(len(edges)) if visits[n] != visits[n + 1]]
            starts = [line.span.start, *(_onset(line, edges[n]) for n in moves)]
            codes = [visits[0], *(visits[n + 1] for n in moves)]
            lengths = np.diff(starts, append=line.span.stop).tolist()
            return numbered(line, list(map(Stretch, codes, starts, lengths)), heights)
    return None


def large(sizes: Floats) -> float:
    """The size of a line's large excursions, leaving out a few that may be artefacts."""
    return float(np.sort(sizes)[-min(4, (len(sizes) + 1) // 2)])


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
    sides = np.maximum(beside[peaks] / slope[peaks], beside[peaks + 2 * _EDGE_BINS] / slope[peaks])
    peaks = peaks[sides < 0.4]
    if not 0 < len(peaks) <= MOST_CUES:
        return []
    noises = np.array(
        [_noise(line.means[max(n - _NEARBY_BINS, 0) : n + _NEARBY_BINS]) for n in peaks]
    )
    if not (clear := size[peaks] > _DEVIATIONS * noises).any():
        return []
    clear &= size[peaks] > SMALLEST_SHARE * large(size[peaks[clear]])
    spans: list[tuple[int, int, float]] = []
    for peak, noise in zip(peaks[clear].tolist(), noises[clear].tolist(), strict=True):
        if not spans or peak >= spans[-1][1]:
            spans.append((*_extent(slope, peak), noise))
    earlier = [0, *(stop - 1 for _, stop, _ in spans)]
    later = [*(first + 1 for first, _, _ in spans[1:]), len(level)]
    return [
        _Edge(
            first,
            stop,
            float(
                np.median(level[min(max(first - _LEVEL_BINS + 1, begin), first - 1) : first + 1])
            ),
            float(np.median(level[stop - 1 : max(min(stop + _LEVEL_BINS, end), stop + 1)])),
            noise,
        )
        for (first, stop, noise), begin, end in zip(spans, earlier, later, strict=False)
    ]


def _noise(means: np.ndarray) -> float:
    """The standard deviation of the difference between neighbours, from its 30th percentile.

    That is 0.385 deviations for Gaussian noise, and is not raised by edges, however frequent.
    """
    return float(np.quantile(np.abs(np.diff(means)), 0.3)) / 0.385


def _extent(slope: np.ndarray, peak: int) -> tuple[int, int]:
    """The bins around `peak` in which the line is still on its way."""
    first, stop = peak, peak + 1
    while first > peak - _EDGE_BINS and slope[first - 1] / slope[peak] > 0.1:
        first -= 1
    while stop < peak + 2 * _EDGE_BINS and slope[stop] / slope[peak] > 0.1:
        stop += 1
    return first, stop


def _follow(edges: list[_Edge], tolerance: float) -> tuple[list[int], list[float]]:
    """The level before the first edge and after each, and the levels' heights without drift.

    An edge leads to a known level if it ends where that was last seen, or if it is as large as the
    way there, to within `tolerance` of its size.
    """
    visits, heights, last_seen = [0], [edges[0].before], [edges[0].before]
    for edge in edges:
        step = edge.after - edge.before
        last_seen[visits[-1]] = edge.before
        height = heights[visits[-1]] + step
        allowed = min(max(tolerance * abs(step), 3 * edge.noise), abs(step) / 2)
        for known, value in ((last_seen, edge.after), (heights, height)):
            misses = np.abs(np.subtract(known, value))
            if misses[level := int(misses.argmin())] < allowed:
                last_seen[level] = edge.after
                break
        else:
            level = len(heights)
            if level > 16 * MOST_LEVELS:
                return [], []
            heights.append(height)
            last_seen.append(edge.after)
        visits.append(level)
    return visits, heights


def _onset(line: Line, edge: _Edge) -> int:
    """The sample that best parts those short of a third of the way from those beyond it."""
    start, values = line.around(edge.first - 1, edge.stop, edge.before)
    way = (values - edge.before) / (edge.after - edge.before)
    return start + int(np.argmax(np.cumsum(_ONSET_SHARE - way))) + 1

"""Numbering an analogue line's levels, in a way that its gain and polarity do not change."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bci.recording.reading.trigger_lines.changes import Stretch
from bci.recording.reading.trigger_lines.survey import Line

MOST_LEVELS = 16
RECURRING_SHARE = 0.75


class Levels(NamedTuple):
    stretches: list[Stretch]
    """Level 0 is idle."""
    heights: list[float]
    """Each level's value, in the line's numbers."""


def usual_levels(visits: Sequence[int]) -> list[int]:
    """The levels that a task returns to; none if `visits` wander, as a signal's do."""
    counts = Counter(visits)
    if len(counts) == 2 < len(visits):
        return list(counts)
    # Among scattered heights, some agree in pairs by chance.
    fewest = 3 if min(counts.values(), default=0) == 1 else 2
    usual = [level for level, count in counts.most_common() if count >= fewest]
    if not 1 < len(usual) <= MOST_LEVELS:
        return []
    # The commonest level is left out, since even a signal keeps returning to its baseline.
    recurring = sum(counts[level] for level in usual[1:])
    return usual if recurring >= RECURRING_SHARE * (len(visits) - counts[usual[0]]) else []


def numbered(
    line: Line, stretches: Sequence[Stretch], heights: Sequence[float], idle: int | None = None
) -> Levels | None:
    """Idle is 0, and the others count away from it: first those above, then those below.

    The codes of `stretches` index `heights`. A level that is met only once comes last, so that it
    does not shift the numbers of the others.
    """
    if not (usual := usual_levels([each.code for each in stretches])):
        return None
    zero = _idle_level(line, stretches, heights, usual) if idle is None else idle

    def place(level: int) -> tuple[bool, bool, bool, float]:
        above = heights[level] - heights[zero]
        return level != zero, level not in usual, above < 0, abs(above)

    order = sorted({each.code for each in stretches}, key=place)
    numbers = {level: number for number, level in enumerate(order)}
    return Levels(
        [each._replace(code=numbers[each.code]) for each in stretches],
        [heights[level] for level in order],
    )


def _idle_level(
    line: Line, stretches: Sequence[Stretch], heights: Sequence[float], usual: Sequence[int]
) -> int:
    """The level before the task, or the one after it if the recording began during a cue."""
    if line.span.start:
        # A part may begin and end during cues, but the file hardly does.
        opening = np.nan_to_num(line.read(0, line.bin_samples)).mean()
        nearest, second, *_ = sorted(usual, key=lambda level: abs(heights[level] - opening))
        if 4 * abs(heights[nearest] - opening) < abs(heights[second] - opening):
            return nearest
    first, *inner, last = [each for each in stretches if each.code in usual]

    def lasts(end: Stretch) -> float:
        """Compared with the others at its level."""
        lengths = [each.length for each in inner if each.code == end.code]
        return end.length / float(np.median(lengths or [end.length]))

    began_late = lasts(first) < 0.9 and abs(heights[last.code]) < abs(heights[first.code])
    return last.code if began_late or lasts(last) > max(lasts(first), 1.2) else first.code

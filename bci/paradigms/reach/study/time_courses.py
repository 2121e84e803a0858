"""The features around the onset of movement, for each arm and between the arms."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import stats

from bci.arrays import Flags, Floats
from bci.paradigms.reach.study.kinematics import STEP_S
from bci.studies.analysis.outcome import SIGNIFICANT
from bci.studies.statistics import correlation, t_test

AROUND_ONSET = np.arange(-20, 41)
"""In frames: from 1 s before to 2 s after."""
_MOST_SHIFT = 10


@dataclass(frozen=True)
class TimeCourses:
    """Each array is (times, channels, features)."""

    mean: dict[str, Floats]
    active: dict[str, Flags]
    different: dict[tuple[str, str], Flags]

    def timing(self, first: str, second: str) -> list[tuple[float, float]]:
        """For each feature: the peak r between the two shares of active channels, and by how many
        seconds the first leads there."""
        a, b = (self.active[name].mean(axis=1) for name in (first, second))
        shifts = np.arange(-_MOST_SHIFT, _MOST_SHIFT + 1)
        r = np.array(
            [
                correlation(a[max(-n, 0) : len(a) - max(n, 0)], b[max(n, 0) : len(b) - max(-n, 0)])
                for n in map(int, shifts)
            ]
        )
        leads_s = np.round(shifts[r.argmax(axis=0)] * STEP_S, 3) * (r.max(axis=0) > 0)
        return list(zip(r.max(axis=0).tolist(), leads_s.tolist(), strict=True))


def find_time_courses(aligned: Mapping[str, Floats]) -> TimeCourses:
    """`aligned` is each condition's z-scores, (trials, times, channels, features).

    One correction by Benjamini and Yekutieli covers every test.
    """
    pairs = list(combinations(aligned, 2))
    p_values = [t_test(each)[1] for each in aligned.values()]
    p_values += [t_test(aligned[first], aligned[second])[1] for first, second in pairs]
    passed = stats.false_discovery_control(np.array(p_values), axis=None, method="by") < SIGNIFICANT
    flags = list(passed.reshape(np.shape(p_values)))
    return TimeCourses(
        {name: each.mean(axis=0) for name, each in aligned.items()},
        dict(zip(aligned, flags, strict=False)),
        dict(zip(pairs, flags[len(aligned) :], strict=True)),
    )

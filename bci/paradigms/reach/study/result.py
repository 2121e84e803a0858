"""What the reach study finds."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import msgspec
import numpy as np

from bci.arrays import Floats
from bci.paradigms.reach.study import validation
from bci.paradigms.reach.study.kinematics import STEP_S
from bci.paradigms.reach.study.patterns import VELOCITY, Importance
from bci.paradigms.reach.study.preparation import LAGS, Frames
from bci.paradigms.reach.study.time_courses import TimeCourses
from bci.paradigms.reach.study.validation import MEASURES, Scores
from bci.paradigms.reach.task import OUTPUTS
from bci.studies.analysis.epochs import LeftOut
from bci.studies.analysis.outcome import strongest
from bci.studies.analysis.referencing import Reference
from bci.studies.statistics import correlation


@dataclass(frozen=True)
class Evaluation:
    """One decoder's splits, tested on one condition."""

    scores: list[Scores]
    p_value: float
    comparisons: int
    """How many rank-sum tests the study makes, for Bonferroni's correction."""

    @property
    def real(self) -> Floats:
        return np.array([each.real for each in self.scores])

    def surrogate(self, kind: str) -> Floats:
        return np.vstack([each.surrogates[kind] for each in self.scores])

    def optimistic_p_values(self, kind: str) -> Floats:
        return np.minimum(validation.rank_sum_p_values(self.scores, kind) * self.comparisons, 1)

    def summary(self) -> dict[str, Any]:
        surrogates = {
            kind: _medians(self.surrogate(kind))
            | {
                "optimistic_p_value": dict(
                    zip(MEASURES, self.optimistic_p_values(kind).tolist(), strict=True)
                )
            }
            for kind in self.scores[0].surrogates
        }
        own = _medians(self.real) | {"p_value": self.p_value}
        return own | {"surrogates": surrogates} if surrogates else own


def _medians(scores: Floats) -> dict[str, Any]:
    *r, hit = np.median(scores, axis=0).tolist()
    # With few trials to a split, the median can only be one of a few values.
    mean_hit = float(scores[:, -1].mean())
    return {
        "r": dict(zip(OUTPUTS, r, strict=True)),
        "targets_hit": hit,
        "targets_hit_mean": mean_hit,
    }


@dataclass(frozen=True)
class Result:
    """The results of the models trained on one condition."""

    frames: Frames
    left_out: list[LeftOut]
    tested_on: dict[str, Evaluation]
    causal: Evaluation
    live: Evaluation
    importance: dict[str, Importance]

    def summary(self, name: str, contacts: list[str], kinds: list[str]) -> dict[str, Any]:
        lags_s = np.round(LAGS * STEP_S, 3).tolist()
        patterns = {
            part: {
                "channels": dict(zip(contacts, each.by_channel.tolist(), strict=True)),
                "features": dict(zip(kinds, each.by_feature.tolist(), strict=True)),
                "lags_s": dict(zip(map(str, lags_s), each.by_lag.tolist(), strict=True)),
                "peak_lag_s": lags_s[each.peak_lag],
            }
            for part, each in self.importance.items()
        }
        return self.tested_on[name].summary() | {
            "trials": self.frames.paper.trials,
            "repeats": len(self.causal.scores),
            "left_out": msgspec.to_builtins(self.left_out),
            "causal": self.causal.summary(),
            "live": self.live.summary(),
            "cross_prediction": {
                n: each.summary() for n, each in self.tested_on.items() if n != name
            },
            "channels": strongest(patterns[VELOCITY]["channels"]),
            "patterns": patterns,
        }


@dataclass(frozen=True)
class Details:
    results: dict[str, Result]
    courses: TimeCourses
    kinds: list[str]
    reference: Reference

    def comparisons(self) -> list[dict[str, Any]]:
        """For each pair of conditions: how alike their patterns and their timing are."""
        return [
            {
                "conditions": [first, second],
                "pattern_r": {
                    part: float(
                        correlation(each.magnitude, self.results[second].importance[part].magnitude)
                    )
                    for part, each in self.results[first].importance.items()
                },
                "timing": {
                    kind: {"r": r, "first_leads_s": lead_s}
                    for kind, (r, lead_s) in zip(
                        self.kinds, self.courses.timing(first, second), strict=True
                    )
                },
            }
            for first, second in combinations(self.results, 2)
        ]

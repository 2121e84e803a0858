"""The three questions that the force study asks, and how their answers are judged."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from bci.arrays import Floats, Indices
from bci.paradigms.force.study.features import Features
from bci.paradigms.force.study.search import FOLDS, Problem, Search
from bci.studies.statistics import binomial_p_value, confusion

REST_VS_FORCE, THREE_CLASS, LIGHT_VS_HARD = "rest_vs_force", "three_class", "light_vs_hard"
TITLES = {
    REST_VS_FORCE: "Rest against force",
    THREE_CLASS: "Rest, light and hard",
    LIGHT_VS_HARD: "Light against hard",
}
FEWEST_TRIALS = FOLDS


def pose_problems(
    features: Features, labels: Sequence[str], levels: Sequence[str], seed: int
) -> dict[str, tuple[Problem, list[str]] | str]:
    """Build each contrast's problem and class names, or else the reason why it is declined.

    The classes of a problem are all the same size.
    """
    onset, rest = (each.reshape(len(labels), -1) for each in (features.at_onset, features.at_rest))
    random, everything = np.random.default_rng(seed), np.arange(len(labels))

    def problem(*groups: tuple[Floats, Indices], graded: bool = True) -> Problem:
        classes = np.concatenate([np.full(len(own), n) for n, (_, own) in enumerate(groups)])
        trials = np.concatenate([own for _, own in groups])
        values = np.vstack([values[own] for values, own in groups])
        return Problem(values, classes, trials, (onset - rest)[trials] if graded else None)

    names = [levels[0], levels[-1]]
    light, hard = (random.permutation(np.flatnonzero(np.array(labels) == n)) for n in names)
    each, few = min(len(light), len(hard)), f"{FEWEST_TRIALS} are needed"
    posed: dict[str, tuple[Problem, list[str]] | str] = dict.fromkeys(
        TITLES,
        f"{names[0]} has {len(light)} trials and {names[1]} {len(hard)}, but {few} of each",
    )
    posed[REST_VS_FORCE] = f"there are only {len(labels)} grips, and {few}"
    if len(labels) >= FEWEST_TRIALS:
        posed[REST_VS_FORCE] = (
            problem((rest, everything), (onset, everything), graded=False),
            ["rest", "force"],
        )
    if each >= FEWEST_TRIALS:
        used = np.concatenate([light[:each], hard[:each]])
        # Where possible, rest is taken from trials that the two levels do not use.
        others = [random.permutation(own) for own in (np.setdiff1d(everything, used), used)]
        levelled = (onset, light[:each]), (onset, hard[:each])
        posed[THREE_CLASS] = (
            problem((rest, np.concatenate(others)[:each]), *levelled),
            ["rest", *names],
        )
        posed[LIGHT_VS_HARD] = problem(*levelled), names
    return posed


@dataclass(frozen=True)
class Contrast:
    problem: Problem
    classes: list[str]
    search: Search

    @property
    def trials(self) -> int:
        """The number of distinct trials, regardless of their samples and of repeated testing."""
        return len(np.unique(self.problem.trials))

    @property
    def accuracy(self) -> float:
        return float(np.mean(self.search.called == self.problem.classes))

    @property
    def confusion(self) -> Floats:
        return confusion(self.problem.classes, self.search.called, len(self.classes))

    def p_value(self, chance: float | None = None) -> float:
        return float(binomial_p_value(self.accuracy, self.trials, chance or 1 / len(self.classes)))

    def class_p_values(self, chance: float) -> Floats:
        """The p-value of each class's accuracy, after Benjamini and Hochberg's correction."""
        each = len(self.problem.classes) // len(self.classes)
        return _corrected(binomial_p_value(np.diag(self.confusion), each, chance))

    @property
    def single_p_values(self) -> Floats:
        """The p-value of each feature alone, after Benjamini and Hochberg's correction."""
        return _corrected(binomial_p_value(self.search.single, self.trials, 1 / len(self.classes)))

    @property
    def pooled_p_value(self) -> float:
        """An optimistic p-value, which counts every repeat of every sample as a new trial."""
        return float(
            binomial_p_value(self.accuracy, self.search.called.size, 1 / len(self.classes))
        )

    def summary(self, names: Sequence[tuple[str, str]]) -> dict[str, Any]:
        """`names` gives each feature's contact and band."""
        search, single_p = self.search, self.single_p_values
        alone = bool(search.single.any())

        def describe(order: Indices) -> list[dict[str, object]]:
            return [
                {
                    "channel": names[each][0],
                    "band": names[each][1],
                    "selected": float(search.chosen[each]),
                }
                | (
                    {"accuracy": search.single[each].item(), "p_value": single_p[each].item()}
                    if alone
                    else {}
                )
                for each in order[:10]
            ]

        def by_class(values: Floats) -> dict[str, float]:
            return dict(zip(self.classes, values.tolist(), strict=True))

        most_chosen = np.argsort(-search.chosen, kind="stable")
        return {
            "accuracy": self.accuracy,
            "p_value": self.p_value(),
            "p_value_against_half": self.p_value(0.5),
            "trials": self.trials,
            "classes": self.classes,
            "confusion": self.confusion.tolist(),
            "per_class_p_value": by_class(self.class_p_values(1 / len(self.classes))),
            "per_class_p_value_against_half": by_class(self.class_p_values(0.5)),
            "selected_features": describe(most_chosen[search.chosen[most_chosen] > 0]),
            "best_single_features": describe(np.argsort(-search.single, kind="stable"))
            if alone
            else None,
            "optimistic": {
                "selection_accuracy": search.inner_accuracy,
                "pooled_p_value": self.pooled_p_value,
            },
        }


def _corrected(p_values: Floats) -> Floats:
    return np.asarray(stats.false_discovery_control(p_values, method="bh"))

"""The reach study, from recordings to its results and a live model."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import msgspec
import numpy as np

from bci.arrays import Floats
from bci.errors import InputError, listing
from bci.loop.task_reach import OUTPUTS
from bci.progress import Progress
from bci.recording.recording import check_labels
from bci.studies.artefact_limits import with_limits
from bci.studies.common.epochs import LeftOut, check_labels_differ
from bci.studies.common.material import Request, gather
from bci.studies.common.outcome import SIGNIFICANT, Outcome, about_model, strongest
from bci.studies.common.referencing import Reference, reference_by_group
from bci.studies.parallel import Workers
from bci.studies.reach import validation
from bci.studies.reach.courses import Courses, find_courses
from bci.studies.reach.features import BANDS_HZ, ORDER, feature_names, live_features
from bci.studies.reach.kinematics import STEP_S
from bci.studies.reach.live_model import live_model
from bci.studies.reach.patterns import VELOCITY, Importance, importances
from bci.studies.reach.preparation import LAGS, Frames, make_frames, usable_reaches
from bci.studies.reach.validation import FEATURE, MEASURES, TEMPORAL, Scores
from bci.studies.statistics import correlation


@dataclass(frozen=True)
class Settings:
    labels: Sequence[str] = ("hold", "plan", "move", "target")
    position: Sequence[str] = ("x", "y", "z")
    repeats: int = 100

    def __post_init__(self) -> None:
        if len(self.labels) != 4:
            raise InputError("Give --label four times: for hold, plan, move and target, in turn.")
        check_labels_differ(self.labels)
        if len({name.casefold() for name in self.position}) != 3 or len(self.position) != 3:
            raise InputError(f"--position names {listing(self.position)}. Give three channels.")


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
    return {"r": dict(zip(OUTPUTS, r, strict=True)), "targets_hit": hit}


@dataclass(frozen=True)
class Result:
    """Of the models trained on one condition."""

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
    courses: Courses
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


def run_study(
    request: Request, settings: Settings, workers: Workers, progress: Progress
) -> Outcome[Details]:
    check_labels([each for _, each in request.recordings], settings.labels, "--label")
    progress("Checking the channels", 0.0)
    material = gather(request, settings.labels[2:], settings.position)
    reaches = {
        name: usable_reaches(material, name, settings.labels, settings.position)
        for name in material.conditions
    }
    reference, main = reference_by_group(material, by_tissue=False), next(iter(reaches))
    trained_on = [material.recordings[index] for index in material.conditions[main]]
    features = with_limits(live_features(material, reference.matrix), trained_on)
    kinds, channels = feature_names(features), len(material.good)
    if lost := [name for name in BANDS_HZ if name not in kinds]:
        material.notes.append(f"The bands {listing(lost)} lie beyond the Nyquist frequency.")
    if features.order < ORDER:
        material.notes.append(f"At this rate a window allows order {features.order}, not {ORDER}.")
    frames = {
        name: make_frames(material, each, features, progress) for name, each in reaches.items()
    }
    papers = {name: each.paper for name, each in frames.items()}
    tests = len(MEASURES) * len((TEMPORAL, FEATURE)) * len(frames) ** 2

    def evaluate(splits: list[validation.Split], name: str) -> Evaluation:
        scores = [each.scores[name] for each in splits]
        return Evaluation(
            scores, validation.trial_p_value(papers[name], scores, request.seed), tests
        )

    results = {}
    for name, own in frames.items():
        how, running = (settings.repeats, request.seed), (workers, progress)
        progress("Decoding", 0.0)
        gram = own.paper.lagged.gram(own.paper.at)
        splits = validation.validate(name, papers, gram, *how, channels, *running)
        del gram
        gram = own.causal.lagged.gram(own.causal.at)
        causal = validation.validate(name, {name: own.causal}, gram, *how, None, *running)
        del gram
        live = validation.validate(name, {name: own.causal}, None, *how, None, *running)
        results[name] = Result(
            own,
            reaches[name].left_out,
            {other: evaluate(splits, other) for other in frames},
            evaluate(causal, name),
            evaluate(live, name),
            importances([each.patterns for each in splits if each.patterns], channels),
        )

    details = Details(
        results, find_courses({n: f.aligned for n, f in frames.items()}), kinds, reference
    )
    headline, model = (
        results[main].tested_on[main],
        live_model(
            material,
            features,
            frames[main],
            results[main].live.scores,
            results[main].live.p_value,
            request.seed,
        ),
    )
    speed, *velocity, hit = np.median(headline.real, axis=0)
    found, live_hit = headline.p_value <= SIGNIFICANT, np.median(results[main].live.real[:, -1])
    return Outcome(
        material=material,
        details=details,
        by_condition={
            name: each.summary(name, material.good, kinds) for name, each in results.items()
        },
        extra={"comparisons": details.comparisons(), "reference": reference.groups},
        verdict=(
            f"The direction {'is' if found else 'could not be'} decoded: on held-out trials "
            f"{hit:.0%} of targets are hit (chance is 12.5%, p = {headline.p_value:.2g}), with r = "
            f"{speed:.2f} for speed and {np.mean(velocity):.2f} for velocity."
        ),
        found=found,
        importance=dict(
            zip(material.good, results[main].importance[VELOCITY].by_channel.tolist(), strict=True)
        ),
        model=model,
        about_model=about_model(model, f"hits {live_hit:.0%} of targets without correction"),
    )

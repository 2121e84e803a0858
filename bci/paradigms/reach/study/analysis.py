"""The reach study, from recordings to its results and a live model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci.errors import InputError, listing
from bci.paradigms.reach.study import validation
from bci.paradigms.reach.study.features import BANDS_HZ, ORDER, feature_names, live_features
from bci.paradigms.reach.study.live_model import live_model
from bci.paradigms.reach.study.patterns import VELOCITY, importances
from bci.paradigms.reach.study.preparation import make_frames, usable_reaches
from bci.paradigms.reach.study.result import Details, Evaluation, Result
from bci.paradigms.reach.study.time_courses import find_time_courses
from bci.paradigms.reach.study.tracker.position import Tracker
from bci.paradigms.reach.study.validation import FEATURE, MEASURES, TEMPORAL
from bci.progress_bar import Progress
from bci.recording.lengths import metres_per
from bci.recording.recording import check_labels
from bci.studies.analysis.dataset import Request, gather
from bci.studies.analysis.epochs import check_labels_differ
from bci.studies.analysis.outcome import SIGNIFICANT, Outcome, about_model
from bci.studies.analysis.referencing import reference_by_group
from bci.studies.artefact_limits import with_limits
from bci.studies.guarding.training import train_guards
from bci.studies.parallel import Workers


@dataclass(frozen=True)
class Settings:
    labels: Sequence[str] = ("hold", "plan", "move", "target")
    position: Sequence[str] = ()
    """By default the recording's one set of x, y and z."""
    position_unit: str | None = None
    repeats: int = 100

    def __post_init__(self) -> None:
        if len(self.labels) != 4:
            raise InputError("Give --label four times: for hold, plan, move and target, in turn.")
        check_labels_differ(self.labels)
        names = {name.casefold() for name in self.position}
        if self.position and not len(names) == len(self.position) == 3:
            raise InputError(f"--position names {listing(self.position)}. Give three channels.")
        if self.position_unit is not None and not metres_per(self.position_unit):
            raise InputError(f"--position-unit {self.position_unit} is no length. Use m, cm or mm.")


def run_study(
    request: Request, settings: Settings, workers: Workers, progress: Progress
) -> Outcome[Details]:
    check_labels([each for _, each in request.recordings], settings.labels, "--label")
    progress("Checking the channels", 0.0)
    dataset = gather(request, settings.labels[2:], settings.position, settings.labels[:2])
    tracker = Tracker(settings.position, settings.position_unit)
    reaches = {
        name: usable_reaches(dataset, name, settings.labels, tracker) for name in dataset.conditions
    }
    dataset.note({index: own for each in reaches.values() for index, own in each.notes.items()})
    reference, main = reference_by_group(dataset, by_tissue=False), next(iter(reaches))
    trained_on = [dataset.recordings[index] for index in dataset.conditions[main]]
    features = with_limits(live_features(dataset, reference.matrix), trained_on)
    kinds, channels = feature_names(features), len(dataset.good)
    if lost := [name for name in BANDS_HZ if name not in kinds]:
        dataset.notes.append(f"The bands {listing(lost)} lie beyond the Nyquist frequency.")
    if features.order < ORDER:
        dataset.notes.append(f"At this rate a window allows order {features.order}, not {ORDER}.")
    trials = reaches[main].rests_and_moves(dataset.rate_hz)
    guards = train_guards(features, dataset.recordings, trials, progress)
    frames = {
        name: make_frames(dataset, each, features, guards, progress)
        for name, each in reaches.items()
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
        results, find_time_courses({n: f.aligned for n, f in frames.items()}), kinds, reference
    )
    headline, model = (
        results[main].tested_on[main],
        live_model(
            dataset,
            features,
            guards,
            frames[main],
            results[main].live.scores,
            results[main].live.p_value,
            request.seed,
        ),
    )
    speed, *velocity, hit = np.median(headline.real, axis=0)
    found, live_hit = headline.p_value <= SIGNIFICANT, np.median(results[main].live.real[:, -1])
    return Outcome(
        dataset=dataset,
        details=details,
        by_condition={
            name: each.summary(name, dataset.good, kinds) for name, each in results.items()
        },
        extra={"comparisons": details.comparisons(), "reference": reference.groups},
        verdict=(
            f"The direction {'is' if found else 'could not be'} decoded: on held-out trials "
            f"{hit:.0%} of targets are hit (chance is 12.5%, p = {headline.p_value:.2g}), with r = "
            f"{speed:.2f} for speed and {np.mean(velocity):.2f} for velocity."
        ),
        found=found,
        importance=dict(
            zip(dataset.good, results[main].importance[VELOCITY].by_channel.tolist(), strict=True)
        ),
        model=model,
        about_model=about_model(model, f"hits {live_hit:.0%} of targets without correction"),
    )

"""The force study, from recordings to its results and a live model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci.errors import InputError, listing
from bci.loop.protocol import MVC
from bci.paradigms.force.study import features as measuring
from bci.paradigms.force.study import grips as gripping
from bci.paradigms.force.study.contrasts import (
    LIGHT_VS_HARD,
    REST_VS_FORCE,
    TITLES,
    Contrast,
    pose_problems,
)
from bci.paradigms.force.study.features import BANDS_HZ
from bci.paradigms.force.study.grips import Grip
from bci.paradigms.force.study.live_model import live_model
from bci.paradigms.force.study.result import Result
from bci.paradigms.force.study.search import search
from bci.progress_bar import Progress
from bci.recording.recording import check_labels, is_remark
from bci.studies.analysis import epochs as cutting
from bci.studies.analysis.dataset import Dataset, Request, gather
from bci.studies.analysis.epochs import LeftOut
from bci.studies.analysis.live_model import model_or_reason
from bci.studies.analysis.outcome import SIGNIFICANT, Outcome
from bci.studies.analysis.referencing import Reference, reference_by_group
from bci.studies.parallel import Workers

LEVELS = ("light", "medium", "hard")


@dataclass(frozen=True)
class Settings:
    labels: Sequence[str] = LEVELS
    """From the lightest to the hardest."""
    channel: str | None = None
    repeats: int = 10
    full_search: bool = False


@dataclass(frozen=True)
class Details:
    results: dict[str, Result]
    reference: Reference
    settings: Settings


def run_study(
    request: Request, settings: Settings, workers: Workers, progress: Progress
) -> Outcome[Details]:
    recordings, levels = [each for _, each in request.recordings], settings.labels
    cutting.check_labels_differ(levels)
    cued = any(not is_remark(e.label) for each in recordings for e in each.events)
    if cued:
        needed = (levels[0], levels[-1]) if levels == LEVELS else levels
        check_labels(recordings, needed, "--label")
    progress("Checking the channels", 0.0)
    dataset = gather(request, [*levels, MVC], [settings.channel or gripping.FORCE])
    reference = reference_by_group(dataset, by_tissue=True)
    if lost := [f"{low}-{high}" for low, high in BANDS_HZ if high > dataset.rate_hz / 2]:
        dataset.notes.append(f"The bands {listing(lost)} Hz lie beyond the Nyquist frequency.")

    results = {}
    for name, (imagined, grips, left_out) in _find_grips(dataset, settings, cued).items():
        trials = [each.trial for each in grips]
        epochs = cutting.cut_epochs(dataset, trials, measuring.span_s(grips), left_out, progress)
        if not (grips := [each for each in grips if each.trial in epochs.trials]):
            raise InputError(
                f"No trial{dataset.where(name)} can be used."
                f"{cutting.why_left_out(left_out).replace(' more', '')} Check the force channel "
                f"and the events. Give an imagined run as --condition imagined=FILE, beside an "
                f"executed one."
            )
        offsets_s = np.array([each.offset_s for each in grips])
        features = measuring.measure(epochs, offsets_s, reference.matrix, progress)
        contrasts: dict[str, Contrast | str] = {}
        labels = [each.trial.label for each in grips]
        for key, posed in pose_problems(features, labels, levels, request.seed).items():
            if not cued:
                contrasts[key] = (
                    f"the recording has {len(grips)} grips, and no events that cue them"
                )
            elif isinstance(posed, str):
                contrasts[key] = posed
            else:
                how = settings.repeats, settings.full_search, request.seed
                contrasts[key] = Contrast(
                    *posed, search(posed[0], *how, TITLES[key], workers, progress)
                )
        results[name] = Result(
            imagined, grips, left_out, features, *measuring.modulation(features), contrasts
        )

    headline = next(iter(results.values()))
    main, model = headline.contrasts[REST_VS_FORCE], None
    words = "No live model was made, for the same reason."
    if isinstance(main, Contrast):
        model, words = model_or_reason(
            lambda: live_model(dataset, reference, headline.grips, levels, progress)
        )
    merit = np.abs(headline.depth) if headline.single is None else headline.single
    return Outcome(
        dataset=dataset,
        details=Details(results, reference, settings),
        by_condition={name: each.summary(dataset, reference) for name, each in results.items()},
        extra={"reference": reference.groups},
        verdict=_verdict(headline),
        found=isinstance(main, Contrast) and main.p_value() <= SIGNIFICANT,
        importance=dict(zip(dataset.good, merit.max(axis=1).tolist(), strict=True)),
        model=model,
        about_model=words,
    )


def _find_grips(
    dataset: Dataset, settings: Settings, cued: bool
) -> dict[str, tuple[bool, list[Grip], list[LeftOut]]]:
    """For each condition: whether it is imagined, its grips, and the trials that were left out."""
    found = {
        name: (
            gripping.is_imagined(name, [dataset.recordings[i] for i in own]),
            list[Grip](),
            list[LeftOut](),
        )
        for name, own in dataset.conditions.items()
    }
    executed: list[Grip] = []
    for name, (imagined, grips, left_out) in sorted(found.items(), key=lambda each: each[1][0]):
        if imagined and not (executed and cued):
            raise InputError(
                "Imagined trials take their onset from executed ones, and there are none. Add a "
                "cued run in which the patient squeezed the dynamometer."
            )
        for index in dataset.conditions[name]:
            if imagined:
                grips += gripping.imagined_grips(
                    dataset, index, settings.labels, settings.channel, executed, left_out
                )
                continue
            force = gripping.read_force(dataset, index, settings.channel)
            if cued:
                grips += gripping.executed_grips(dataset, index, settings.labels, force, left_out)
            else:
                grips += gripping.uncued_grips(dataset, index, force)
        executed += [] if imagined else grips
    return found


def _verdict(result: Result) -> str:
    sentences: list[str] = []
    for key in (REST_VS_FORCE, LIGHT_VS_HARD):
        if isinstance(contrast := result.contrasts[key], str):
            what = "Classification" if key == REST_VS_FORCE else TITLES[key]
            return " ".join([*sentences, f"{what} is declined: {contrast}."])
        above = "" if contrast.p_value() <= SIGNIFICANT else ", which is no better than chance"
        sentences.append(
            f"{TITLES[key]}: {contrast.accuracy:.1%} on held-out trials (p = "
            f"{contrast.p_value():.2g}){above}."
        )
    return " ".join(sentences)

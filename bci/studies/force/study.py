"""The force study, from recordings to its results and a live model."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import msgspec
import numpy as np

from bci.arrays import Floats
from bci.decoding.model import Model
from bci.errors import InputError, listing
from bci.loop.task_force import MVC, OUTPUTS
from bci.progress import Progress
from bci.recording.recording import BAD, check_labels
from bci.studies.common import epochs as cutting
from bci.studies.common.epochs import LeftOut
from bci.studies.common.live_model import against_noise, model_or_reason, train_live_model
from bci.studies.common.material import Material, Request, gather
from bci.studies.common.outcome import SIGNIFICANT, Outcome, strongest
from bci.studies.common.referencing import Reference, reference_by_group
from bci.studies.force import features as measuring
from bci.studies.force import grips as gripping
from bci.studies.force.contrasts import (
    LIGHT_VS_HARD,
    REST_VS_FORCE,
    TITLES,
    Contrast,
    pose_problems,
)
from bci.studies.force.features import BANDS_HZ, MODULATED_P, Features
from bci.studies.force.grips import Grip
from bci.studies.force.search import search
from bci.studies.parallel import Workers
from bci.studies.screening import trials as screening
from bci.studies.statistics import correlation

LEVELS = ("light", "medium", "hard")
_LIGHTEST, _HARDEST = 0.2, 0.4
_RESTING_S = 3.0


@dataclass(frozen=True)
class Settings:
    labels: Sequence[str] = LEVELS
    """From the lightest to the hardest."""
    channel: str | None = None
    repeats: int = 10
    full_search: bool = False


@dataclass(frozen=True)
class Result:
    """Of one condition."""

    imagined: bool
    grips: list[Grip]
    left_out: list[LeftOut]
    features: Features
    depth: Floats
    modulation_p: Floats
    """Both (channels, features)."""
    contrasts: dict[str, Contrast | str]
    """Or the reason why one is declined."""

    @property
    def single(self) -> Floats | None:
        """(channels, features): how well each alone tells rest from force."""
        contrast = self.contrasts[REST_VS_FORCE]
        return (
            None if isinstance(contrast, str) else contrast.search.single.reshape(self.depth.shape)
        )

    def summary(self, material: Material, reference: Reference) -> dict[str, Any]:
        contacts, rate_hz = material.good, material.rate_hz
        names = list(product(contacts, self.features.names))
        by_contact = (
            {}
            if self.single is None
            else dict(zip(contacts, self.single.max(axis=1).tolist(), strict=True))
        )
        by_region: dict[str, float] = {}
        for name, accuracy in by_contact.items():
            region = reference.regions[name]
            by_region[region] = max(by_region.get(region, 0.0), accuracy)
        tested = zip(
            names, self.depth.ravel().tolist(), self.modulation_p.ravel().tolist(), strict=True
        )
        return {
            key: {"accuracy": None, "p_value": None, "declined": each}
            if isinstance(each, str)
            else each.summary(names)
            for key, each in self.contrasts.items()
        } | {
            "imagined": self.imagined,
            "grips": [
                {
                    "file": each.trial.recording + 1,
                    "label": each.trial.label,
                    "onset_s": each.trial.zero / rate_hz,
                    "offset_s": each.trial.zero / rate_hz + each.offset_s,
                    "peak": each.peak,
                }
                for each in self.grips
            ],
            "left_out": msgspec.to_builtins(self.left_out),
            "channels": strongest(by_contact),
            "by_contact": by_contact,
            "by_region": by_region,
            "modulated": [
                {"channel": name, "band": band, "depth_z": depth, "p_value": p}
                for (name, band), depth, p in tested
                if p < MODULATED_P
            ],
        }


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
    cued = any(not e.label.startswith(BAD) for each in recordings for e in each.events)
    if cued:
        needed = (levels[0], levels[-1]) if levels == LEVELS else levels
        check_labels(recordings, needed, "--label")
    progress("Checking the channels", 0.0)
    material = gather(request, [*levels, MVC], [settings.channel or gripping.FORCE])
    reference = reference_by_group(material, by_tissue=True)
    if lost := [f"{low}-{high}" for low, high in BANDS_HZ if high > material.rate_hz / 2]:
        material.notes.append(f"The bands {listing(lost)} Hz lie beyond the Nyquist frequency.")

    results = {}
    for name, (imagined, grips, left_out) in _find_grips(material, settings, cued).items():
        trials = [each.trial for each in grips]
        epochs = cutting.cut_epochs(material, trials, measuring.span_s(grips), left_out, progress)
        if not (grips := [each for each in grips if each.trial in epochs.trials]):
            raise InputError(
                f"No trial{material.where(name)} can be used."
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
            lambda: _live_model(material, reference, headline.grips, levels, progress)
        )
    merit = np.abs(headline.depth) if headline.single is None else headline.single
    return Outcome(
        material=material,
        details=Details(results, reference, settings),
        by_condition={name: each.summary(material, reference) for name, each in results.items()},
        extra={"reference": reference.groups},
        verdict=_verdict(headline),
        found=isinstance(main, Contrast) and main.p_value() <= SIGNIFICANT,
        importance=dict(zip(material.good, merit.max(axis=1).tolist(), strict=True)),
        model=model,
        about_model=words,
    )


def _find_grips(
    material: Material, settings: Settings, cued: bool
) -> dict[str, tuple[bool, list[Grip], list[LeftOut]]]:
    """For each condition: whether it is imagined, its grips, and its trials that have none."""
    found = {
        name: (
            gripping.is_imagined(name, [material.recordings[i] for i in own]),
            list[Grip](),
            list[LeftOut](),
        )
        for name, own in material.conditions.items()
    }
    executed: list[Grip] = []
    for name, (imagined, grips, left_out) in sorted(found.items(), key=lambda each: each[1][0]):
        if imagined and not (executed and cued):
            raise InputError(
                "Imagined trials take their onset from executed ones, and there are none. Add a "
                "cued run in which the patient squeezed the dynamometer."
            )
        for index in material.conditions[name]:
            if imagined:
                grips += gripping.imagined_grips(
                    material, index, settings.labels, settings.channel, executed, left_out
                )
                continue
            force = gripping.read_force(material, index, settings.channel)
            if cued:
                grips += gripping.executed_grips(material, index, settings.labels, force, left_out)
            else:
                grips += gripping.uncued_grips(material, index, force)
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


def _live_model(
    material: Material,
    reference: Reference,
    grips: Sequence[Grip],
    levels: Sequence[str],
    progress: Progress,
) -> tuple[Model, str]:
    """The levels are taken to lie evenly from 20 to 40 % of the maximum, as in the protocols."""
    shares = dict(zip(levels, np.linspace(_LIGHTEST, _HARDEST, len(levels)).tolist(), strict=True))
    trials: dict[screening.Trial, Sequence[float] | None] = {}
    for grip, following in zip(grips, [*grips[1:], None], strict=True):
        index, onset, rate_hz = grip.trial.recording, grip.trial.zero, material.rate_hz
        # The cortex lets go before the hand does.
        released = onset + round((grip.offset_s - gripping.HALF_WINDOW_S) * rate_hz)
        offset = onset + round(grip.offset_s * rate_hz)
        limit = material.recordings[index].samples
        if following and following.trial.recording == index:
            limit = following.trial.zero + round(following.cue_s * rate_hz)
        rested = min(offset + round(_RESTING_S * rate_hz), limit)
        if onset < released and offset < rested:
            trials[screening.Trial(index, onset, released, True)] = [shares[grip.trial.label]]
            trials[screening.Trial(index, offset, rested, False)] = None
    fit = train_live_model(material, trials, "force", OUTPUTS, _graded, progress, reference.matrix)
    r = float(correlation(fit.targets, fit.outputs)[0])
    return fit.model, f"follows the trials' force with r = {r:.2f}"


def _graded(features: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """With x = a·(force − mean) + noise, force ≈ mean + aᵀΣ⁻¹x / (aᵀΣ⁻¹a + 1 / var(force))."""
    centred, variance = targets - targets.mean(axis=0), max(float(targets.var()), 1e-9)
    slopes = centred.T @ features / (variance * len(features))
    weights = against_noise(features - centred @ slopes, slopes)
    return weights / (np.sum(weights * slopes) + 1 / variance), targets.mean(axis=0)

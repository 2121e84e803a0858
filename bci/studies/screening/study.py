"""Screening: which contacts and bands tell movement from rest, and the model that uses them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import msgspec
import numpy as np
from threadpoolctl import threadpool_limits

from bci.arrays import Floats
from bci.decoding.forecast import Forecast, Grade
from bci.decoding.model import Model
from bci.dsp.burg import Band
from bci.errors import InputError
from bci.progress_bar import Progress, silent
from bci.recording.layout import Layout, choose_layout
from bci.recording.models.provenance import screened_from
from bci.recording.recording import Marker, Recording
from bci.recording.signal import find_channels
from bci.studies.artefact_limits import with_limits
from bci.studies.channel_check import ChannelCheck, check_channels, usable_channels
from bci.studies.forecast import wording
from bci.studies.forecast.asked_rate import check_rate
from bci.studies.forecast.rehearsal import HeldOut
from bci.studies.forecast.study import against_free_use, with_forecast
from bci.studies.forecast.trade import Trade
from bci.studies.impostors.epochs import Cued
from bci.studies.impostors.muscle import muscle_contacts
from bci.studies.impostors.swapped import looks_swapped
from bci.studies.screening import bands as band_choice
from bci.studies.screening import findings
from bci.studies.screening.abridging import abridge
from bci.studies.screening.days import newest_day, with_ages
from bci.studies.screening.export import contact_shares, leaned_on
from bci.studies.screening.holds import with_holds_marked
from bci.studies.screening.survey import Survey, take_survey
from bci.studies.screening.training import Fold, cross_validate, held_out_calls, recipes_for, train
from bci.studies.screening.trials import (
    Trial,
    check_enough,
    check_enough_unmarked,
    check_one_subject,
    find_trials,
    subject_of,
)
from bci.studies.statistics import balanced_accuracy, held_out_p_value, signed_r2

METHODS = ("auto", "paper")
USABLE_ACCURACY = 0.6
USABLE_P_VALUE = 0.01
_FEWEST_FOR_CSP = 8
_BEST_CONTACTS = 3


@dataclass(frozen=True, kw_only=True)
class Screening:
    """What `bci.screen` returns."""

    model: Model = field(repr=False)
    channels: list[str]
    """The recorded contacts that the model leans on, most useful first."""
    accuracy: float
    p_value: float
    move_trials: int
    rest_trials: int
    dropped_trials: int
    judged_trials: int
    """Those of the newest days, which the accuracy and the forecast come from."""
    days: int
    files: list[str]
    notes: list[str]
    """What was matched, assumed or noticed on the way, in whole sentences."""
    muscle: list[str]
    """The contacts that respond as muscle does, if control rests on them."""
    advice: str = field(repr=False)
    """Why the model is not usable, and what to do. Empty if it is usable."""
    check: ChannelCheck = field(repr=False)
    layout: Layout = field(repr=False)
    shares: dict[str, float] = field(repr=False)
    frequencies_hz: Floats = field(repr=False)
    r2: Floats = field(repr=False)
    """(good channels, frequencies), signed: positive where movement has more power."""
    move_density: Floats = field(repr=False)
    rest_density: Floats = field(repr=False)
    trade: Trade = field(repr=False)

    @property
    def usable(self) -> bool:
        return self.model.usable

    @property
    def forecast(self) -> Forecast:
        assert self.model.forecast is not None
        return self.model.forecast

    @property
    def grade(self) -> Grade:
        return self.forecast.grade

    @property
    def bad_channels(self) -> list[str]:
        return list(self.check.bad)

    @property
    def bands_hz(self) -> list[Band]:
        return [band for bank in self.model.features.banks for band in bank.bands_hz]

    @property
    def learned_filters(self) -> int:
        return len(set(self.model.features.banks[0].names) - set(self.model.channels))

    @property
    def verdict(self) -> str:
        figures = f"{self.accuracy:.1%} on held-out trials (chance is 50%, p = {self.p_value:.2g})"
        if self.usable:
            grade, against = wording.GRADES[self.grade], against_free_use(self.trade)
            fitness = f"but {grade}, since {against}" if against else f"and {grade}"
            said = (
                f"Usable, {fitness}. Movement is told from rest with an accuracy of {figures}.",
                wording.about_asked_rate(self.forecast),
                findings.about_muscle(self.muscle),
                findings.about_reaction(self.check.wires, self.channels),
                findings.about_swap(self.channels[0]) if self._looks_swapped else "",
            )
            return " ".join(filter(None, said))
        finding = f"the accuracy is {figures}"
        if self.check.wires.everywhere:
            finding = f"the accuracy of {figures} may be that of an artefact"
        return f"No usable signal: {finding}. The model is not usable. {self.advice}"

    @property
    def _looks_swapped(self) -> bool:
        best = list(self.shares).index(self.channels[0])
        return looks_swapped(self.frequencies_hz, self.move_density[best], self.rest_density[best])

    @property
    def outlook(self) -> str:
        """The forecast in words."""
        return f"{wording.expectation(self.forecast)} {self.forecast_limits}".strip()

    @property
    def expected(self) -> list[wording.Worded]:
        return wording.figures(self.forecast)

    @property
    def forecast_limits(self) -> str:
        return wording.limits(self.forecast)

    @property
    def about_days(self) -> str:
        return (
            f"These recordings count as {self.days} days (files with no date go by the order "
            f"given). The newer count for more, and the figures are those of the newest "
            f"{self.judged_trials} trials."
        )

    def summary(self) -> dict[str, Any]:
        """The content of `screening.json`."""
        return {
            "channels": self.channels,
            "bad_channels": self.bad_channels,
            "accuracy": self.accuracy,
            "p_value": self.p_value,
            "usable": self.usable,
            "grade": self.grade,
            "verdict": self.verdict,
            "notes": self.notes,
            "forecast": msgspec.to_builtins(self.forecast),
            "method": self.model.method,
            "bands_hz": self.bands_hz,
            "learned_filters": self.learned_filters,
            "bad_channel_reasons": self.check.bad,
            "cue_wires": self.check.wires.channels,
            "shared_artefact": self.check.wires.everywhere,
            "muscle": self.muscle,
            "mains_hz": self.check.mains_hz,
            "trials": {
                "move": self.move_trials,
                "rest": self.rest_trials,
                "dropped": self.dropped_trials,
                "judged": self.judged_trials,
            },
            "days": self.days,
            "layout": self.layout.description,
            "subject": self.model.subject,
            "simulated": self.model.simulated,
        }


def run_screening(
    recordings: Sequence[Recording],
    *,
    move: Sequence[str],
    rest: Sequence[str],
    method: str = "auto",
    layout: str | None = None,
    exclude: Sequence[str] = (),
    channels: Sequence[str] = (),
    bands: Sequence[str | Band] = (),
    false_openings: float | None = None,
    progress: Progress = silent,
) -> Screening:
    _check_request(recordings, method)
    check_rate(false_openings)
    rate_hz = recordings[0].rate_hz
    bands_hz = band_choice.parse_bands(bands, rate_hz) or band_choice.default_bands(method, rate_hz)
    whole = [with_holds_marked(each) for each in recordings]
    trials = with_ages(find_trials(whole, move, rest), whole)
    check_enough(trials)
    check_enough_unmarked(trials, whole)
    recordings, trials = abridge(whole, trials)
    newest = newest_day(trials, recordings)
    progress("Checking the channels", 0.0)
    check = check_channels(newest, exclude, move, _newest_cues(recordings, trials))
    placement = choose_layout(
        check.contacts, layout, recordings[0].positions_mm, recordings[0].former_names
    )
    good = usable_channels(check)
    forced = _forced_channels(channels, check)

    features = band_choice.survey_features(good, rate_hz, check.mains_hz, bands_hz, True)
    features = with_limits(features, newest)
    try_csp = method == "auto" and not forced and not bands and len(good) >= _FEWEST_FOR_CSP
    recipes = recipes_for(method, len(good), try_csp, tuple(good.index(name) for name in forced))
    neighbours = placement.neighbours(good)
    # These matrices are too small for threads to pay, and a live run may need the other cores.
    with threadpool_limits(1):
        try:
            survey = take_survey(recordings, trials, features, try_csp, progress, guarded=True)
        except InputError as error:
            # The guards may throw out every trial that has the artefact.
            raise InputError(findings.about_artefact(check.wires) or str(error)) from error
        folds = list(cross_validate(survey, neighbours, recipes, progress))
        progress("Training the model", 0.0)
        everything = np.ones(len(survey.trials), dtype=bool)
        fit, classifier, used_features, guards = train(survey, everything, neighbours, recipes)

    judged = survey.judged
    is_move, calls = survey.is_move[judged], held_out_calls(survey, folds)[judged]
    accuracy, p_value = balanced_accuracy(calls, is_move), held_out_p_value(calls, is_move)
    usable = (
        accuracy >= USABLE_ACCURACY and p_value <= USABLE_P_VALUE and not check.wires.everywhere
    )
    model = Model(
        format="bci-model",
        version=3,
        subject=subject_of(recordings),
        usable=usable,
        simulated=recordings[0].signal.origin == "simulated",
        method=method,
        accuracy=accuracy,
        classifier=classifier,
        features=used_features,
        guards=guards,
        pinned=bool(forced or bands) or method == "paper",
    )
    with threadpool_limits(1):
        held_out = [_held_out(model, survey, fold) for fold in folds]
        model, trade = with_forecast(model, recordings, held_out, false_openings, progress)
    shares = contact_shares(fit, len(good))
    ranked = sorted(fit.channels, key=lambda c: -shares[c]) if forced else leaned_on(fit, shares)
    level = np.log(survey.density[judged] + 1e-30)
    densities = [np.exp(level[members].mean(axis=0)) for members in (is_move, ~is_move)]
    by_contact = dict(zip(good, shares.tolist(), strict=True))
    best = [good[channel] for channel in ranked]
    notes = [note for each in recordings for note in each.notes]
    notes += findings.notes_on(check.wires, best[:_BEST_CONTACTS] if usable else [])
    muscle = muscle_contacts(survey.frequencies_hz, densities[0], densities[1], by_contact)
    advice = findings.advice(check.wires, recordings, [*move, *rest], trials, survey.trials)
    return Screening(
        model=screened_from(model, whole),
        channels=best,
        accuracy=accuracy,
        p_value=p_value,
        move_trials=int(survey.is_move.sum()),
        rest_trials=int((~survey.is_move).sum()),
        judged_trials=int(judged.sum()),
        days=1 + max(trial.age for trial in survey.trials),
        dropped_trials=len(trials) - len(survey.trials),
        files=[recording.name for recording in whole],
        notes=list(dict.fromkeys(notes)),
        muscle=muscle if usable else [],
        advice="" if usable else advice,
        check=check,
        layout=placement,
        shares=by_contact,
        frequencies_hz=survey.frequencies_hz,
        r2=signed_r2(level, is_move),
        move_density=densities[0],
        rest_density=densities[1],
        trade=trade,
    )


def _newest_cues(recordings: Sequence[Recording], trials: Sequence[Trial]) -> list[Cued]:
    def markers(index: int, is_move: bool) -> list[Marker]:
        own = (t for t in trials if t.recording == index and t.is_move == is_move)
        return [Marker("", trial.start, trial.stop) for trial in own]

    newest = sorted({trial.recording for trial in trials if not trial.age})
    return [Cued(recordings[n], markers(n, True), markers(n, False)) for n in newest]


def _held_out(model: Model, survey: Survey, fold: Fold) -> HeldOut:
    trained = fold.trained
    return HeldOut(
        msgspec.structs.replace(
            model, classifier=trained.classifier, features=trained.features, guards=trained.guards
        ),
        [survey.trials[index] for index in np.flatnonzero(fold.testing)],
    )


def _check_request(recordings: Sequence[Recording], method: str) -> None:
    if method not in METHODS:
        raise InputError(f"There is no method '{method}'. Use {' or '.join(METHODS)}.")
    if not recordings:
        raise InputError("There is nothing to screen. Give at least one recording.")
    band_choice.check_rate(recordings[0])
    check_one_subject(recordings)


def _forced_channels(channels: Sequence[str], check: ChannelCheck) -> list[str]:
    forced = find_channels(channels, check.contacts, "--channels")
    for name in forced:
        if name in check.bad:
            raise InputError(
                f"--channels names {name}, which is bad ({check.bad[name]}). Choose another."
            )
    return forced

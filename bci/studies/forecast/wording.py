"""A forecast in a clinician's words."""

import math
from typing import NamedTuple

from bci.decoding.forecast import FREE_DEVIATIONS, Estimate, Forecast
from bci.decoding.model import Model

GRADES = {
    "free": "fit for free use",
    "cued": "fit for cued feedback only",
    "unusable": "not usable",
}
_RULED_OUT = 3.0
"""A rate that should have given this many openings gives none only one time in twenty."""
_FEW_ANSWERED = 0.5
_OFTEN_PER_MIN = 5.0


class Worded(NamedTuple):
    name: str
    value: str
    interval: str


def figures(forecast: Forecast) -> list[Worded]:
    """Those of the three figures that could be foretold."""
    return [
        _worded(name, estimate, form, unit)
        for name, estimate, form, unit in (
            ("attempts answered", forecast.started, ".0%", ""),
            ("delay from the cue", forecast.onset_delay_s, ".2f", " s"),
            ("false openings a minute", forecast.false_openings_per_min, ".1f", ""),
        )
        if estimate
    ]


def _worded(name: str, estimate: Estimate, form: str, unit: str) -> Worded:
    return Worded(
        name, f"{estimate.value:{form}}{unit}", f"{estimate.low:{form}} to {estimate.high:{form}}"
    )


def expectation(forecast: Forecast) -> str:
    listed = "; ".join(f"{name} {value} ({span})" for name, value, span in figures(forecast))
    return f"Expect in the next run, with 90% intervals: {listed}." if listed else ""


def limits(forecast: Forecast) -> str:
    """What so little rest can show, and what it cannot."""
    if (rate := forecast.false_openings_per_min) is None:
        return "There was no undisturbed rest to count false openings in. Record longer rests."
    least = f"{_shown_per_min(forecast):.2g}"
    if rate.value:
        count = round(rate.value * forecast.rest_s / 60)
        flattery = " Openings by chance also fall into attempts, and flatter the other two figures."
        return (
            f"The rate comes from {count} false opening{'s' * (count != 1)} in "
            f"{_span(forecast.rest_s)} between attempts, and a long rest may give more."
            f"{flattery * (rate.value >= _OFTEN_PER_MIN)}"
        )
    return (
        f"No false opening in {_span(forecast.rest_s)} of rest shows only that there are fewer "
        f"than {float(least):g} a minute. To count rarer ones, replay a long rest with this model."
    )


def about_asked_rate(forecast: Forecast) -> str:
    if (asked := forecast.asked_false_openings_per_min) is None:
        return ""
    said = [
        f"The threshold is set for at most {asked:g} false opening{'s' * (asked != 1)} a minute."
    ]
    if asked < _shown_per_min(forecast):
        said.append(
            f"That is an estimate: {_span(forecast.rest_s)} of rest cannot show so low a rate, "
            f"which takes {_span(60 * _RULED_OUT / asked)}."
        )
    if (rate := forecast.false_openings_per_min) and rate.value > asked:
        said.append("The held-out trials still gave more, so ask for less if it matters.")
    if forecast.started and forecast.started.value < _FEW_ANSWERED:
        said.append(
            f"It costs most attempts: only {forecast.started.value:.0%} were answered. Allow more "
            f"false openings, or keep to cued feedback and ask for no rate."
        )
    return " ".join(said)


def warning_for_free_use(model: Model) -> str | None:
    """Why a run without cues should not be trusted with this model; None if it may be."""
    if (forecast := model.forecast) is None:
        deviations = model.classifier.calibration.margin_in_deviations
        if model.usable and deviations >= FREE_DEVIATIONS:
            return None
        shown = min(deviations, FREE_DEVIATIONS - 0.1)
        finding = (
            f"This model may be {GRADES['cued']}: its threshold lies {shown:.1f} standard "
            f"deviations above rest, and free use needs {FREE_DEVIATIONS:g}."
            if model.usable
            else f"This model is {GRADES['unusable']}."
        )
    elif forecast.grade == "free":
        return None
    else:
        finding = f"Screening found this model {GRADES[forecast.grade]}. {expectation(forecast)}"
    return (
        f"Warning: {finding.strip()} Without cues the hand may open by itself, or fail to answer. "
        f"Prefer a protocol with cues, or screen again."
    )


def _shown_per_min(forecast: Forecast) -> float:
    """The lowest rate that so much rest could show."""
    return 60 * _RULED_OUT / forecast.rest_s if forecast.rest_s else math.inf


def _span(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.3g} hours"

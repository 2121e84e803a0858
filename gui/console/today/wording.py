"""Where a subject stands, in a clinician's words."""

from datetime import date
from typing import NamedTuple

from bci.decoding.history import model_id
from bci.errors import listing
from bci.studies.forecast.wording import GRADES
from bci.workflows.days.standing import Standing
from bci.workflows.setup import Setup

from ..setup.sources import source_title
from ..widgets.basic import clock


class Advice(NamedTuple):
    headline: str
    words: str = ""
    action: str = ""
    """The name of what the main button does."""
    button: str = ""
    is_problem: bool = False


def advise(standing: Standing, setup: Setup) -> Advice:
    if not setup.source:
        words = "Choose the amplifier and describe the electrodes. All of it is remembered."
        return Advice("Begin with the set-up.", words, "setup", "Set up")
    step, checked = standing.next_step, standing.checked
    if checked and step == "screen":
        return Advice(checked.headline, checked.reason, "screen again", "Start screening", True)
    if checked:
        return Advice(checked.headline, checked.reason, "feedback", "Start feedback")
    mismatch = ""
    if any(each.usable and each.simulated != standing.simulated for each in standing.models):
        source, models = ("", "real") if standing.simulated else ("not known to be ", "simulated")
        mismatch = f"This source is {source}simulated, and the models are from {models} signal. "
    return {
        "signal": Advice(
            "There is no model for this source and task yet.",
            mismatch + "Look at the signal, map the cortex if you wish, and then screen.",
            "signal",
            "Check the signal",
        ),
        "screen": Advice(
            "There is no usable model yet.",
            mismatch + "Screening makes one, from new trials or from a file.",
            "screen",
            "Go to screening",
        ),
        "check": Advice(
            "Begin today with a check of the model.",
            "The patient follows the cues for a minute or two, without feedback. You then learn "
            "whether the model still works, and which contacts have changed.",
            "check",
            "Check the model",
        ),
        "judge": Advice(
            "This model has not been checked today.",
            "Today's check is recorded, so the patient need not do it again.",
            "judge",
            "Judge it on that",
        ),
        "feedback": Advice(
            "The model is ready.",
            "It was made or used today, so it needs no check. Start when the patient is ready.",
            "feedback",
            "Start feedback",
        ),
    }[step]


def facts(standing: Standing, setup: Setup, task: str) -> dict[str, str]:
    threshold = setup.threshold_of(standing.in_use.model) if standing.in_use else 0
    cued = ", cued by another program" * (setup.cues is not None)
    return {
        "Last run": _last_run(standing),
        "Model in use": about_model(standing)
        + f" The threshold is {threshold:g}." * bool(threshold),
        "Set-up": f"{task}{cued}. {source_title(setup.source) or 'No source yet'}.",
        "Excluded": listing(setup.exclude, 8) if setup.exclude else "No contact",
    }


def about_model(standing: Standing) -> str:
    if (saved := standing.in_use) is None:
        return "None yet"
    forecast = saved.model.forecast
    grade = f" Screening found it {GRADES[forecast.grade]}." if forecast else ""
    chosen = " You went back to it." * standing.gone_back
    return f"{model_id(saved.model)}. {saved.description}.{grade}{chosen}"


def _last_run(standing: Standing) -> str:
    run = next((run for run in standing.runs if run.started_at), None)
    if run is None or run.day is None:
        return "None yet"
    excluded = ", excluded" * (not run.usable)
    when = f"{_day(run.day, standing.day)} at {run.started_at:%H:%M}"
    return f"{when}: {run.protocol} ({clock(run.duration_s)}){excluded}"


def _day(day: date, today: date) -> str:
    ago = (today - day).days
    return {0: "Today", 1: "Yesterday"}.get(ago, f"{day}" + f" ({ago} days ago)" * (ago > 0))

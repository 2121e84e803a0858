"""From a model and a short cued run to one of four answers."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from bci.decoding.adaptation import MOVE, REST
from bci.decoding.guards.guard import Guard
from bci.decoding.model import Model
from bci.errors import InputError, listing, spans
from bci.loop.task import task_of
from bci.progress_bar import Progress, silent
from bci.recording.journal import find_journal
from bci.recording.recording import Marker, Recording
from bci.studies.checking.contacts import failed_contacts
from bci.studies.checking.trying import Showing, expected_accuracy, try_model
from bci.studies.scoring.performance import REACTION_S
from bci.studies.screening.study import USABLE_ACCURACY, USABLE_P_VALUE, run_screening
from bci.studies.screening.trials import find_trials

Answer = Literal["go on", "go on without these contacts", "go on, and let it learn", "screen again"]
FEWEST_TRIALS = 6
"""With fewer of each kind, not even a perfect run could be told from chance."""
_SHORTEST_S = REACTION_S + 0.4
_CLEAR_ACCURACY = 0.65
"""A response that allows less is too faint to learn from."""
_TOLERANCE = 0.04
"""A model may fall short by this much, and by the run's standard error on top."""


@dataclass(frozen=True, kw_only=True)
class Check:
    """The fields are those of `--json`. A figure is None where the answer did not need it."""

    answer: Answer = "screen again"
    reason: str = ""
    contacts: dict[str, str] = field(default_factory=dict)
    """Those that have failed, each with what is wrong."""
    accuracy: float | None = None
    expected_accuracy: float
    fresh_accuracy: float | None = None
    """The held-out accuracy of a model that is screened on this run alone."""
    move_trials: int = 0
    rest_trials: int = 0
    simulated: bool


def check_model(
    recording: Recording,
    model: Model,
    move: Sequence[str] = (),
    rest: Sequence[str] = (),
    progress: Progress = silent,
) -> Check:
    """Raises `InputError` if the run cannot tell, since that says nothing against the model."""
    if None not in (model.subject, recording.subject) and model.subject != recording.subject:
        raise InputError(
            f"The model is that of subject {model.subject}, but this run is of subject "
            f"{recording.subject}. Give their own model; `bci models` lists them."
        )
    simulated = recording.signal.origin == "simulated"
    check = Check(expected_accuracy=expected_accuracy(model), simulated=simulated)
    if misfit := _misfit(recording, model):
        return replace(check, reason=misfit)

    move, rest = move or _labels(recording, MOVE, model), rest or _labels(recording, REST, model)
    moves, rests = _whole_trials(recording, move, rest)
    _need_trials(len(moves), len(rests), "are whole, undisturbed and long enough")
    progress("Checking the contacts", 0.0)
    check = replace(check, contacts=failed_contacts(recording, model, moves, rests))
    if loss := _too_great_a_loss(recording, model, list(check.contacts)):
        return replace(check, reason=loss)

    excluded = [name for name in check.contacts if name in recording.channels]
    showing = try_model(recording, model, moves, rests, excluded, progress)
    move_trials, rest_trials = len(showing.move.scores), len(showing.rest.scores)
    check = replace(check, move_trials=move_trials, rest_trials=rest_trials)
    held = f"are left, since the hand was held in the others ({showing.held_because})"
    if showing.rhythmic:
        raise InputError(
            f"This run cannot judge the model: it has rhythmic activity on "
            f"{spans(showing.rhythmic)}. Review it, since that may be a seizure, and record "
            f"`bci run hand-check` again when the patient has recovered."
        )
    # Holds in movement alone may be the guards' surprise at a response that has moved.
    if rest_trials < FEWEST_TRIALS:
        _need_trials(move_trials, rest_trials, held)
    if move_trials >= FEWEST_TRIALS:
        check = replace(check, accuracy=showing.accuracy)
        if _holds_up(showing, check.expected_accuracy):
            return _go_on(check, model)
    if not model.guards:
        why = "It is from an earlier release, and can neither learn nor do without a contact."
        return replace(check, reason=f"{_falls_short(check, showing)} {why}")
    return _learn_or_screen(check, showing, recording, model, move, rest, progress)


def _misfit(recording: Recording, model: Model) -> str | None:
    if not model.usable:
        return "This model was marked unusable when it was made."
    if model.simulated and recording.signal.origin == "live" and find_journal(recording.path):
        return "The model was made on a simulated patient, and this run is of a real one."
    try:
        model.check_fits(recording.channels, recording.rate_hz)
    except InputError as error:
        return str(error)
    return None


def _labels(recording: Recording, role: str, model: Model) -> list[str]:
    """The labels that mean movement or rest, unless the user names others."""
    journal, known = find_journal(recording.path), recording.event_counts()
    named = {role, *(model.readout.outputs if model.readout and role == MOVE else ())}
    if journal:
        protocol = journal.header.protocol
        named |= {label for label in known if task_of(protocol).role(protocol, label) == role}
    return [label for label in known if label in named] or [role]


def _whole_trials(
    recording: Recording, move: Sequence[str], rest: Sequence[str]
) -> tuple[list[Marker], list[Marker]]:
    labels = {event.start: event.label for event in recording.labelled([*move, *rest])}
    moves: list[Marker] = []
    rests: list[Marker] = []
    for trial in find_trials([recording], move, rest):
        marker = Marker(labels[trial.start], trial.start, trial.stop)
        long_enough = trial.stop - trial.start >= _SHORTEST_S * recording.rate_hz
        if long_enough and not recording.spoilt(marker):
            (moves if trial.is_move else rests).append(marker)
    return moves, rests


def _need_trials(moves: int, rests: int, which: str) -> None:
    if min(moves, rests) < FEWEST_TRIALS:
        raise InputError(
            f"This run cannot judge the model: only {moves} trials of movement and {rests} of rest "
            f"{which}, and it takes {FEWEST_TRIALS} of each. Record `bci run hand-check` again, "
            f"when all is quiet."
        )


def _too_great_a_loss(recording: Recording, model: Model, failed: Sequence[str]) -> str | None:
    if not failed or not model.guards:
        return None
    if len(failed) > len(model.channels) / 2:
        return f"{len(failed)} of its {len(model.channels)} contacts have failed. Check the cables."
    share, enough = Guard(model, recording.channels).without(failed)
    return (
        None
        if enough
        else f"Without {listing(failed)}, the model keeps only {share:.0%} of its separation of "
        f"movement from rest (d′), so the hand would hold throughout."
    )


def _holds_up(showing: Showing, expected: float) -> bool:
    least = max(expected - _TOLERANCE - showing.standard_error, USABLE_ACCURACY)
    return showing.accuracy >= least and showing.p_value <= USABLE_P_VALUE


def _go_on(check: Check, model: Model) -> Check:
    does = (
        f"tells movement from rest with an accuracy of {check.accuracy:.0%}, where "
        f"{check.expected_accuracy:.0%} is expected"
    )
    if check.contacts and model.guards:
        reason = f"Without {listing(check.contacts)}, the model {does}."
        return replace(check, answer="go on without these contacts", reason=reason)
    return replace(check, answer="go on", reason=f"The model {does}.")


def _falls_short(check: Check, showing: Showing) -> str:
    if check.accuracy is None:
        return f"The model holds the hand in most attempts ({showing.held_because})."
    figures = f"{check.accuracy:.0%}, where {check.expected_accuracy:.0%} is expected"
    return f"The model is not reliable today: its accuracy is {figures}."


def _learn_or_screen(
    check: Check,
    showing: Showing,
    recording: Recording,
    model: Model,
    move: Sequence[str],
    rest: Sequence[str],
    progress: Progress,
) -> Check:
    """Learning needs a response, either where the model looks or where it may come to look."""
    shortfall = _falls_short(check, showing)
    follows = check.accuracy is not None and showing.p_value <= USABLE_P_VALUE
    if follows and showing.accuracy_in_reach >= _CLEAR_ACCURACY:
        found = f"Its score still follows the cues (p = {showing.p_value:.1g})"
        return _let_it_learn(check, f"{shortfall} {found}")
    in_reach = [name for name in model.channels if name not in check.contacts]
    banks = model.features.banks
    pinned = model.pinned or model.method == "paper"
    measured = [name for name in in_reach if any(name in bank.names for bank in banks)]
    fresh = run_screening(
        [recording],
        move=move,
        rest=rest,
        exclude=[name for name in recording.signal.neural_names if name not in in_reach],
        channels=measured if pinned else (),
        bands=[band for bank in banks for band in bank.bands_hz] if pinned else (),
        progress=progress,
    )
    _need_trials(fresh.move_trials, fresh.rest_trials, "are undisturbed")
    check = replace(check, fresh_accuracy=fresh.accuracy)
    figures = f"a model fitted to this run reaches {fresh.accuracy:.0%}, p = {fresh.p_value:.1g}"
    if fresh.usable and fresh.accuracy >= _CLEAR_ACCURACY:
        found = f"There is a clear response on {listing(fresh.channels, 4)} ({figures})"
        return _let_it_learn(check, f"{shortfall} {found}")
    where = " on the contacts and bands that were chosen for it" * pinned
    advice = "Make sure first that the patient is awake, and has understood the task."
    return replace(
        check, reason=f"{shortfall} The run shows no clear response{where} ({figures}). {advice}"
    )


def _let_it_learn(check: Check, findings: str) -> Check:
    reason = f"{findings}, so learning has something to pick up."
    return replace(check, answer="go on, and let it learn", reason=reason)

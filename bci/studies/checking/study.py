"""From a model and a short cued run to one of four answers."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from bci.decoding.adaptation import MOVE, REST
from bci.decoding.guards.guard import Guard
from bci.decoding.model import Model
from bci.decoding.transfer.fitting import fit_to
from bci.errors import InputError, listing, spans
from bci.loop.protocol import TARGET
from bci.loop.task import task_of
from bci.progress_bar import Progress, silent
from bci.recording.cues.trials import with_trials
from bci.recording.journal import find_journal
from bci.recording.recording import Marker, Recording
from bci.studies.checking.contacts import failed_contacts
from bci.studies.checking.muscle import muscle_in
from bci.studies.checking.response import search_response
from bci.studies.checking.trying import FEWEST_TRIALS, Showing, expected_accuracy, try_model
from bci.studies.scoring.performance import REACTION_S
from bci.studies.screening.findings import about_muscle
from bci.studies.screening.study import USABLE_ACCURACY, USABLE_P_VALUE
from bci.studies.screening.trials import find_trials

Answer = Literal["go on", "go on without these contacts", "go on, and let it learn", "screen again"]
_SHORTEST_S = REACTION_S + 0.4
_LINGERS_S = 0.4
"""A reach may be over as soon as the reaction is, but the windows hold it for this much longer."""
_LEAST_SHARE = 0.5
"""Learning cannot bring back what failed contacts have taken of d′."""
_TOLERANCE = 0.04
"""A model may fall short by this much, and by the run's standard error on top."""


@dataclass(frozen=True, kw_only=True)
class Check:
    """The fields are those of `--json`. A figure is None where the answer did not need it."""

    answer: Answer = "screen again"
    reason: str = ""
    contacts: dict[str, str] = field(default_factory=dict)
    """Those that have failed, each with what is wrong."""
    exclude: list[str] = field(default_factory=list)
    """Those of them that the next run should be told to leave out."""
    accuracy: float | None = None
    expected_accuracy: float
    move_trials: int = 0
    rest_trials: int = 0
    simulated: bool
    notes: list[str] = field(default_factory=list)
    """What was matched, assumed or noticed."""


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
    try:
        model, notes = fit_to(model, recording.channels, recording.rate_hz)
    except InputError as error:
        return replace(check, reason=str(error))

    move, rest = move or _labels(recording, MOVE, model), rest or _labels(recording, REST, model)
    [recording], move, rest = with_trials([recording], move, rest)
    check = replace(check, notes=[*recording.notes, *notes])
    moves, rests = _whole_trials(recording, move, rest)
    _need_trials(len(moves), len(rests), "are whole, undisturbed and long enough")
    progress("Checking the contacts", 0.0)
    check = replace(check, contacts=failed_contacts(recording, model, moves, rests))
    share, enough = _left_without(list(check.contacts), model, recording.channels)
    loss = (
        f"Too much is lost: without {len(check.contacts)} of its contacts, it keeps {share:.0%} of "
        f"its separation of movement from rest (d′). Check the cables first."
    )
    if not enough:
        return replace(check, reason=loss)

    if model.guards:
        check = replace(check, exclude=[c for c in check.contacts if c in recording.channels])
    showing = try_model(recording, model, moves, rests, check.exclude, progress)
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
    if muscle := muscle_in(recording, model, moves, rests, check.contacts):
        check = replace(check, notes=[*check.notes, about_muscle(muscle)])
    if move_trials >= FEWEST_TRIALS:
        check = replace(check, accuracy=showing.accuracy)
        if _holds_up(showing, check.expected_accuracy):
            return _go_on(check, model)
    shortfall = _falls_short(check, showing)
    if not model.guards:
        why = "It is from the first release, and can neither learn nor do without a contact."
        return replace(check, reason=f"{shortfall} {why}")
    if share < _LEAST_SHARE:
        return replace(check, reason=f"{shortfall} {loss}")
    found, words = search_response(
        recording, model, moves, rests, check.contacts, showing, progress
    )
    answer: Answer = "go on, and let it learn" if found else "screen again"
    return replace(check, answer=answer, reason=f"{shortfall} {words}")


def _misfit(recording: Recording, model: Model) -> str | None:
    if not model.usable:
        return "This model was marked unusable when it was made."
    if model.simulated and recording.signal.origin == "live" and find_journal(recording.path):
        return "The model was made on a simulated patient, and this run is of a real one."
    return None


def _labels(recording: Recording, role: str, model: Model) -> list[str]:
    """The labels that mean movement or rest, unless the user names others."""
    journal, known = find_journal(recording.path), recording.event_counts()
    named = {role, *(model.readout.outputs if model.readout and role == MOVE else ())}
    if journal:
        protocol = journal.header.protocol
        named |= {label for label in known if task_of(protocol).role(protocol, label) == role}
    return [label for label in known if label in named]


def _whole_trials(
    recording: Recording, move: Sequence[str], rest: Sequence[str]
) -> tuple[list[Marker], list[Marker]]:
    labels = {event.start: event.label for event in recording.labelled([*move, *rest])}
    moves: list[Marker] = []
    rests: list[Marker] = []
    journal = find_journal(recording.path)
    phases = journal.header.protocol.phases if journal else []
    reaches = {phase.label for phase in phases if phase.ends_in == TARGET}
    for trial in find_trials([recording], move, rest):
        lingering = round(_LINGERS_S * recording.rate_hz) * (labels[trial.start] in reaches)
        marker = Marker(labels[trial.start], trial.start, trial.stop + lingering)
        long_enough = marker.stop - marker.start >= _SHORTEST_S * recording.rate_hz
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


def _left_without(failed: list[str], model: Model, channels: Sequence[str]) -> tuple[float, bool]:
    """The share of d′ that is left, and whether the hand can move at all with that."""
    if not failed or not model.guards:
        return 1.0, True
    share, enough = Guard(model, channels).without(failed)
    return share, enough and len(failed) <= len(model.channels) / 2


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

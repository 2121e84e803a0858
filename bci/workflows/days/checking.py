"""The day's check of a model, as the console records it, words it and keeps it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import msgspec

from bci.decoding.history import model_id
from bci.decoding.model import Model
from bci.errors import InputError, listing
from bci.loop.protocol import Protocol
from bci.progress_bar import Progress
from bci.recording.documents import read_protocol
from bci.recording.reading.opening import read
from bci.recording.text.files import make_folder, read_text, write_json
from bci.registry.paradigms import Paradigm
from bci.studies.checking.study import Answer, check_model
from bci.workflows.days.contacts import contact_changes
from bci.workflows.subjects import CHECK, Run, Subject

_FILE = "check-{}.json"
_TRIALS = 10
_SHORTEST_COMPARED_S = 15.0


class Checked(msgspec.Struct, frozen=True, kw_only=True):
    """What is kept of a check in the folder of the run's results, for each model that it judged."""

    model: str
    answer: Answer
    reason: str
    exclude: tuple[str, ...] = ()
    compared_with: str | None = None
    """When the run began whose contacts today's were compared with."""
    changes: tuple[str, ...] = ()

    @property
    def headline(self) -> str:
        return {
            "go on": "Go on: the model still works.",
            "go on without these contacts": f"Go on without {listing(self.exclude, 4)}."
            if self.exclude
            else "Go on without the missing contacts.",
            "go on, and let it learn": "Go on, and let the model learn.",
            "screen again": "Screen again: the model does not work today.",
        }[self.answer]

    @property
    def about_contacts(self) -> str:
        if self.compared_with is None:
            return " ".join(self.changes)
        if not self.changes:
            return f"No contact has changed since {self.compared_with}."
        return f"Since {self.compared_with}: {' '.join(self.changes)}"


def check_protocol(paradigm: Paradigm, runs: Sequence[Run]) -> Protocol:
    """For a paradigm with a study, it is the subject's latest screening protocol, cut short."""
    if paradigm.study is None:
        return read_protocol(CHECK)
    offered = list(paradigm.study.screening.values())
    name = next((run.protocol for run in runs if run.protocol in offered), offered[0])
    protocol = read_protocol(name)
    kinds = len(protocol.conditions) or 1
    trials = min(kinds * math.ceil(_TRIALS / kinds), protocol.trials)
    return msgspec.structs.replace(protocol, name=f"{paradigm.name}-check", trials=trials)


def judge(subject: Subject, run: Path, model: Model, progress: Progress) -> Checked:
    """Judge the model on the run, and keep the answer. Raises `InputError` if it cannot tell."""
    recording = read(run)
    check = check_model(recording, model, progress=progress)
    progress("Comparing the contacts", 0.0)
    when, changes = None, [f"{name} {wrong}." for name, wrong in check.contacts.items()]
    if earlier := _last_time(subject.runs(), run):
        # The answer stands even if that run can no longer be read.
        with suppress(InputError, OSError):
            changes = contact_changes(read(earlier.path), recording, check.contacts)
            when = f"{earlier.started_at:%Y-%m-%d at %H:%M}"
    notes = [note for note in check.notes if note not in recording.notes]
    only = ["Only movement against rest was judged."] * bool(model.readout)
    checked = Checked(
        model=model_id(model),
        answer=check.answer,
        reason=" ".join([check.reason, *notes, *only]),
        exclude=tuple(check.exclude),
        compared_with=when,
        changes=tuple(changes),
    )
    write_json(make_folder(subject.folder_for(run)) / _FILE.format(checked.model), checked)
    return checked


def kept_answers(subject: Subject, run: Path) -> dict[str, Checked]:
    """By model. A damaged one is left out, since the check is then simply offered again."""
    answers = {}
    for file in subject.folder_for(run).glob(_FILE.format("*")):
        with suppress(InputError, OSError, msgspec.DecodeError):
            answer = msgspec.json.decode(read_text(file), type=Checked)
            answers[answer.model] = answer
    return answers


def _last_time(runs: Sequence[Run], path: Path) -> Run | None:
    """The last run of an earlier day, or failing that, the run before."""
    this = next((run for run in runs if run.path.name == path.name), None)
    if this is None:
        return None
    earlier = [
        run
        for run in runs[runs.index(this) + 1 :]
        if run.usable and run.origin == this.origin and run.duration_s >= _SHORTEST_COMPARED_S
    ]
    return next((run for run in earlier if run.day != this.day), earlier[0] if earlier else None)

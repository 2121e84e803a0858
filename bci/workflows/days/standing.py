"""Where a subject stands today: their runs, the model in use, and what to do next."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from bci.decoding.history import model_id
from bci.errors import InputError
from bci.loop.events import Learned
from bci.recording.journal import find_journal
from bci.recording.models.copies import Copy, find_copies
from bci.recording.models.lineage import Member, family
from bci.registry.paradigms import DEFAULT_PARADIGM, Paradigm
from bci.workflows.days.checking import Checked, kept_answers
from bci.workflows.days.in_use import model_in_use
from bci.workflows.days.thresholds import Evidence, evidence_for
from bci.workflows.subjects import Run, SavedModel, Subject

NextStep = Literal["signal", "screen", "check", "judge", "feedback"]


@dataclass(frozen=True, kw_only=True)
class Standing:
    day: date
    simulated: bool
    runs: list[Run]
    models: list[Member]
    """Those of the paradigm, and any that are damaged. The newest comes first."""
    copies: list[Copy] = field(repr=False)
    in_use: SavedModel | None = None
    gone_back: bool = False
    screened: Copy | None = field(default=None, repr=False)
    """The console's latest training of the model that the one in use has grown from."""
    checked: Checked | None = None
    """Today's answer for the model in use."""
    todays_check: Run | None = None
    """The newest of today's runs on which some model has been judged."""
    tried_today: bool = False
    """Whether it was made from today's signal, or has given feedback today."""
    improved: str = ""
    """When its weights last changed, in words."""
    evidence: Evidence | None = field(default=None, repr=False)

    @property
    def next_step(self) -> NextStep:
        if self.in_use is None:
            return "screen" if any(run.day == self.day for run in self.runs) else "signal"
        if self.checked:
            return "screen" if self.checked.answer == "screen again" else "feedback"
        if self.tried_today:
            return "feedback"
        return "judge" if self.todays_check else "check"


def find_standing(
    subject: Subject, paradigm: Paradigm, source: str, origin: str | None
) -> Standing:
    """`origin` is that of the source's signal. Until it is known, its last run tells it."""
    runs, copies = subject.runs(), find_copies(subject.data, subject.label)
    origin = origin or next((run.origin for run in runs if run.source == source), None)
    simulated, today = origin == "simulated", date.today()
    members = family(copies)
    kind = paradigm.name if paradigm.study else DEFAULT_PARADIGM
    listed = [each for each in members if each.paradigm in (kind, None)]
    listed.sort(key=lambda member: member.made_at)
    in_use, gone_back = model_in_use(subject, copies, paradigm, simulated)
    ancestry = _ancestry(model_id(in_use.model), members) if in_use else []
    todays = [run for run in runs if run.day == today and _speaks_for(run, source, origin)]
    checks = [(run, kept) for run in todays if (kept := kept_answers(subject, run.path))]
    answers = checks[0][1] if checks else {}
    known_from = {name for member in ancestry[:1] for name in (*member.runs, *member.used_in)}
    return Standing(
        day=today,
        simulated=simulated,
        runs=runs,
        models=listed[::-1],
        copies=copies,
        in_use=in_use,
        gone_back=gone_back,
        screened=_trained(ancestry[-1], copies) if ancestry else None,
        checked=answers.get(model_id(in_use.model)) if in_use else None,
        todays_check=checks[0][0] if checks else None,
        tried_today=any(run.name in known_from for run in todays),
        improved=_last_improvement(ancestry, runs),
        evidence=evidence_for(ancestry, runs),
    )


def _speaks_for(run: Run, source: str, origin: str | None) -> bool:
    """A recording that was played today tells nothing of the patient's signal today."""
    alike = run.source.startswith("playback") == source.startswith("file:")
    return run.usable and alike and origin in (None, run.origin)


def _ancestry(model: str | None, members: Sequence[Member]) -> list[Member]:
    """The model, its parent, and so on back to the screening that its weights began with."""
    unvisited, line = {member.id: member for member in members if member.id}, []
    while model and (member := unvisited.pop(model, None)):
        line.append(member)
        model = None if member.made_by == "screening" else member.parent
    return line


def _trained(member: Member, copies: Sequence[Copy]) -> Copy | None:
    own = (copy for copy in reversed(copies) if copy.place == "console")
    return next((copy for copy in own if copy.model and model_id(copy.model) == member.id), None)


def _last_improvement(ancestry: Sequence[Member], runs: Sequence[Run]) -> str:
    member = next((each for each in ancestry if each.made_by == "learning"), None)
    if member is None:
        return "Its weights have not changed since screening." if ancestry else ""
    when, gain = member.made_at[:16].replace("T", " at "), ""
    for run in (run for run in runs if run.name in member.runs[-1:]):
        with suppress(InputError, OSError):
            entries = journal.entries() if (journal := find_journal(run.path)) else ()
            for learned in (each for each in entries if isinstance(each, Learned)):
                gain = f", from {learned.accuracy_before:.0%} to {learned.accuracy:.0%} right"
    return f"It last improved in the run of {when}{gain}."

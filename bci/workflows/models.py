"""A subject's models, listed for a person to choose from."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from bci.decoding.history import Making
from bci.errors import InputError, listing
from bci.recording.bids import subject_label
from bci.recording.models.lineage import Member, lineage
from bci.workflows.subjects import list_subjects

MADE: dict[Making | None, str] = {
    "screening": "screened",
    "adaptation": "adapted",
    "learning": "learned",
    "refit": "readout refitted",
}


def list_models(data: Path, subject: str) -> list[Member]:
    label = subject_label(subject)
    if not data.is_dir():
        raise InputError(
            f"There is no folder {data}. Give the one that `bci run --data` was given."
        )
    members = lineage(data, label)
    if not members and label not in (known := list_subjects(data)):
        raise InputError(
            f"{data} has no subject {label}. Its subjects are: {listing(sorted(known))}. Check the "
            f"folder and --subject."
        )
    return members


def lineage_in_words(members: Sequence[Member]) -> str:
    if not members:
        return "This subject has no models yet. `bci screen` makes one from a screening run."
    known = {member.id for member in members}
    children = Counter(member.parent for member in members)
    # Only a fork is indented, so that months of runs in a row stay on the screen.
    depths: dict[str | None, int] = {}
    blocks = []
    for member in members:
        depth = depths[member.parent] + (children[member.parent] > 1) if member.generation else 0
        depths[member.id] = depth
        head, *details = _lines(member, member.parent in known)
        indent = "    " * depth
        blocks.append("\n".join([indent + head, *(f"{indent}  {line}" for line in details)]))
    return "\n\n".join([*blocks, "To use one of them again, give its path to --model."])


def _lines(member: Member, has_parent: bool) -> Iterator[str]:
    when = member.made_at[:16].replace("T", " ")
    if member.id is None:
        yield f"Damaged  {when}"
        yield str(member.problem)
        return
    facts = [f"{member.paradigm}, {MADE[member.made_by]}"]
    if member.accuracy is not None:
        inherited = member.made_by in ("adaptation", "refit")
        facts.append(f"held-out accuracy {member.accuracy:.1%}" + " (its parent's)" * inherited)
    facts += ["simulated"] * bool(member.simulated) + ["UNUSABLE"] * (not member.usable)
    yield f"{member.id}  {when}  {', '.join(facts)}"
    if member.parent:
        yield f"Parent: {member.parent}" + " (not in this data set)" * (not has_parent)
    yield f"Learned from: {listing(member.runs) if member.runs else 'not recorded'}"
    if member.excluded:
        yield f"It rests on what is EXCLUDED: {member.excluded}"
    if member.used_in:
        yield f"Used in: {listing(member.used_in, 3)}"
    yield f"Path: {member.path}"

"""A subject's models as a family tree."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import msgspec

from bci.decoding.history import History, Making, model_id
from bci.recording.models.copies import Copy, find_copies
from bci.registry.paradigms import DEFAULT_PARADIGM


class Member(msgspec.Struct, frozen=True, kw_only=True):
    """One model, however many copies of it there are. The fields are those of `--json`."""

    id: str | None = None
    """None if its file cannot be read."""
    parent: str | None = None
    generation: int = 0
    """How many of its ancestors are listed."""
    path: str
    """What `--model` takes."""
    made_at: str
    made_by: Making | None = None
    runs: tuple[str, ...] = ()
    accuracy: float | None = None
    paradigm: str | None = None
    usable: bool = False
    simulated: bool | None = None
    used_in: tuple[str, ...] = ()
    excluded: str | None = None
    """Why the run that it was adapted in cannot be trusted."""
    problem: str | None = None


def lineage(data: Path, subject: str) -> list[Member]:
    return family(find_copies(data, subject))


def family(copies: Sequence[Copy]) -> list[Member]:
    """Each model is followed by its descendants, and the older of two siblings comes first."""
    alike: dict[str | Path, list[Copy]] = {}
    for copy in copies:
        alike.setdefault(model_id(copy.model) if copy.model else copy.path, []).append(copy)
    return list(_in_tree_order([_member(each) for each in alike.values()]))


def _member(copies: Sequence[Copy]) -> Member:
    """`copies` hold the same model, and the oldest comes first."""
    # A run that changed nothing did not make its end model.
    maker = next((copy for copy in copies if _adapted(copy)), None)
    source = maker or next((copy for copy in copies if copy.run is None), copies[0])
    parent = model_id(source.began_with) if source.began_with else None
    member = Member(
        path=str(source.path),
        made_at=copies[0].at.isoformat(timespec="seconds"),
        parent=parent,
        used_in=tuple(copy.run for copy in copies if copy.run and copy.place == "start"),
        excluded=source.excluded,
        problem=source.problem,
    )
    if (model := source.model) is None:
        return member
    # An earlier release wrote no history, but the journal tells what a run began with.
    history = model.history or (
        History(made_by="adaptation", parent=parent, runs=(maker.run,))
        if maker and maker.run
        else History(made_by="screening")
    )
    return msgspec.structs.replace(
        member,
        id=model_id(model),
        parent=history.parent,
        made_by=history.made_by,
        runs=history.runs,
        accuracy=model.accuracy,
        paradigm=model.readout.paradigm if model.readout else DEFAULT_PARADIGM,
        usable=model.usable,
        simulated=model.simulated,
    )


def _adapted(copy: Copy) -> bool:
    return copy.place == "end" and copy.model != copy.began_with


def _in_tree_order(members: Sequence[Member]) -> Iterator[Member]:
    known = {member.id for member in members if member.id}
    waiting = {member.path: member for member in members}
    # After the roots, all are tried again, in case edited files name each other as parents.
    for root in [member for member in members if member.parent not in known] + list(members):
        stack = [(root, 0)]
        while stack:
            member, generation = stack.pop()
            if waiting.pop(member.path, None):
                yield msgspec.structs.replace(member, generation=generation)
                children = [each for each in members if member.id and each.parent == member.id]
                stack += [(child, generation + 1) for child in reversed(children)]

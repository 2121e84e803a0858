"""When the model that gave the feedback changed, and how.

Every run adapts its model a little. That is no change here: a change brings other weights.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import msgspec

from bci.decoding.history import model_id
from bci.decoding.model import Model
from bci.recording.models.lineage import Member
from bci.registry.paradigms import DEFAULT_PARADIGM
from bci.studies.progress.runs import Run

How = Literal["screened", "learned", "refitted", "gone back", "unknown"]
_MADE: dict[str | None, tuple[How, str]] = {
    "screening": ("screened", "A model from screening was put to use."),
    "refit": ("refitted", "A model with a refitted readout was put to use."),
    "learning": ("learned", "Weights that were learned in a run not shown here were put to use."),
}
_UNKNOWN: tuple[How, str] = (
    "unknown",
    "A model was put to use whose origin is not in this data set.",
)


class ModelChange(msgspec.Struct, frozen=True, kw_only=True):
    run: str
    """The first run with the new model, or the run in which it learned."""
    started_at: str
    paradigm: str
    how: How
    model: str | None
    """Its ID, as `bci models` lists it. None if a run's learned weights were not saved."""
    words: str


def follow_models(runs: Sequence[Run], members: Sequence[Member]) -> list[ModelChange]:
    """`runs` are those of one origin, oldest first."""
    by_id = {member.id: member for member in members if member.id}
    # Paradigms without a readout share the hand's model.
    lines: dict[str, list[tuple[Run, Model]]] = {}
    for run in runs:
        if (model := run.header.model) and run.result.performance:
            line = model.readout.paradigm if model.readout else DEFAULT_PARADIGM
            lines.setdefault(line, []).append((run, model))
    changes = [change for line in lines.values() for change in _changes(line, by_id)]
    order = {run.figures.name: index for index, run in enumerate(runs)}
    return sorted(changes, key=lambda change: order[change.run])


def _changes(
    runs: Sequence[tuple[Run, Model]], members: Mapping[str, Member]
) -> Iterator[ModelChange]:
    first_seen: dict[str | None, str] = {}
    weights: str | None = None
    latest: tuple[str | None, ...] = ()
    for run, model in runs:
        start, end = model_id(model), model_id(run.end_model) if run.end_model else None
        source, day = _source_of_weights(start, members), run.started.date().isoformat()
        if source not in first_seen:
            how, words = _MADE.get(members[source].made_by if source in members else None, _UNKNOWN)
            if how == "screened" and model.accuracy is not None:
                words += f" Its accuracy at screening was {model.accuracy:.0%}."
            yield _change(run, how, start, words)
        elif source != weights or (start in first_seen and start not in latest):
            since = first_seen.get(start, first_seen[source])
            yield _change(run, "gone back", start, f"The model of {since} is in use again.")
        weights, latest = source, (start, end)
        if run.learned:
            weights, last = end, run.learned[-1]
            times = f" {len(run.learned)} times" * (len(run.learned) > 1)
            words = (
                f"The model learned new weights{times}. On trials that they were not fitted to, "
                f"{last.accuracy:.0%} of the windows were right, against "
                f"{last.accuracy_before:.0%} before."
            )
            yield _change(run, "learned", end, words)
        for each in (source, start, end):
            first_seen.setdefault(each, day)


def _source_of_weights(model: str, members: Mapping[str, Member]) -> str:
    """The nearest ancestor that is more than an adaptation, as far as they are known."""
    # The count ends the walk where edited files name each other as parents.
    for _ in members:
        member = members.get(model)
        if member is None or member.made_by != "adaptation" or member.parent is None:
            break
        model = member.parent
    return model


def _change(run: Run, how: How, model: str | None, words: str) -> ModelChange:
    figures = run.figures
    return ModelChange(
        run=figures.name,
        started_at=figures.started_at,
        paradigm=figures.paradigm,
        how=how,
        model=model,
        words=words,
    )

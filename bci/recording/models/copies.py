"""Finding every place in a data set that holds one of a subject's models."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Literal

from bci.decoding.model import Model
from bci.errors import InputError
from bci.loop.events import Learned
from bci.recording.annotations.exclusions import excluded_parts, name_of
from bci.recording.bids import runs_of
from bci.recording.documents import read_model
from bci.recording.journal import Journal, find_journal, journal_path
from bci.recording.models.provenance import end_model_path, run_name, started_at

MODEL_FOLDER = "model-%Y%m%d-%H%M%S-%f"
"""How the console names the folder of each model that it makes."""

Place = Literal["console", "folder", "start", "end"]
"""A folder of the console's, any other folder, a run's journal, or a run's end model."""


@dataclass(frozen=True)
class Copy:
    path: Path
    place: Place
    at: datetime
    """When the file was made, or when its run began."""
    model: Model | None = field(default=None, repr=False)
    problem: str | None = None
    """Why there is no `model`."""
    run: str | None = None
    began_with: Model | None = field(default=None, repr=False)
    excluded: str | None = None
    """Why its run cannot be trusted."""


def results_folder(data: Path, subject: str) -> Path:
    return data / "derivatives" / "bci" / f"sub-{subject}"


def find_copies(data: Path, subject: str) -> list[Copy]:
    """The oldest comes first."""
    copies = [copy for run in runs_of(data, subject) for copy in _of_run(run)]
    own = results_folder(data, subject), data / f"sub-{subject}"
    used = [copy.model for copy in copies if copy.model]
    for file in data.rglob("model*.json"):
        if copy := _in_folder(file):
            ours = copy.model and (copy.model.subject == subject or copy.model in used)
            if ours or any(file.is_relative_to(folder) for folder in own):
                copies.append(copy)
    # A run's start is known only to the second. Within one second, a model is made before a run
    # uses it.
    return sorted(copies, key=lambda c: (c.at.replace(microsecond=0), c.run is not None, c.at))


def _of_run(run: Path) -> Iterator[Copy]:
    name, model, at = run_name(run), None, _changed_at(run)
    try:
        if journal := find_journal(run):
            model, at = journal.header.model, started_at(journal.header)
        excluded = _why_distrusted(run, journal) if journal else "it has no journal"
    except (ValueError, OSError) as error:
        excluded = str(error)
    if model:
        yield Copy(journal_path(run), "start", at, model, run=name)
    if (file := end_model_path(run)).exists():
        yield _read(Copy(file, "end", at, run=name, began_with=model, excluded=excluded))


def _why_distrusted(run: Path, journal: Journal) -> str | None:
    """An excluded trial or stretch spoils the end model only if it learned in the run."""
    reasons = excluded_parts(run)
    if None in reasons or not reasons:
        return reasons.get(None)
    if not any(isinstance(entry, Learned) for entry in journal.entries()):
        return None
    part, reason = next(iter(reasons.items()))
    return f"it learned its weights, and {name_of(part)} is excluded ({reason})"


def _in_folder(file: Path) -> Copy | None:
    if not file.is_file():
        return None
    with suppress(ValueError):
        return _read(Copy(file, "console", datetime.strptime(file.parent.name, MODEL_FOLDER)))
    return _read(Copy(file, "folder", _changed_at(file)))


def _read(copy: Copy) -> Copy:
    try:
        return replace(copy, model=read_model(copy.path))
    except InputError as error:
        return replace(copy, problem=str(error))


def _changed_at(file: Path) -> datetime:
    return datetime.fromtimestamp(file.lstat().st_mtime)

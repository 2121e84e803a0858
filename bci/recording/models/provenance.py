"""Giving a new model its history."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import msgspec

from bci.decoding.history import History, Making, model_id, short_digest
from bci.decoding.model import Model
from bci.recording.journal import Header, find_journal
from bci.recording.reading.sidecar_files import has_bids_name
from bci.recording.recording import Recording

_DIGESTED_SAMPLES = 256


def with_history(model: Model, made_by: Making, parent: Model | None, runs: Sequence[str]) -> Model:
    parent_id = model_id(parent) if parent else None
    history = History(made_by=made_by, parent=parent_id, runs=tuple(runs))
    return msgspec.structs.replace(model, version=max(model.version, 3), history=history)


def screened_from(model: Model, recordings: Sequence[Recording]) -> Model:
    """Its parent is the model of the newest feedback run among the recordings, if there is one."""
    journals = filter(None, (find_journal(each.path) for each in recordings))
    headers = sorted((each.header for each in journals if each.header.model), key=started_at)
    parent = headers[-1].model if headers else None
    return with_history(model, "screening", parent, [run_label(each) for each in recordings])


def run_label(recording: Recording) -> str:
    """Only our own runs go by name, since another file's name may be the patient's."""
    if (path := recording.path) and has_bids_name(path) and find_journal(path):
        return run_name(path)
    middle = recording.samples // 2
    return f"recording-{short_digest(recording.read(middle, middle + _DIGESTED_SAMPLES).tobytes())}"


def run_name(run: Path) -> str:
    return run.stem.removesuffix("_ieeg")


def end_model_path(run: Path) -> Path:
    return run.with_name(f"{run_name(run)}_endmodel.json")


def started_at(header: Header) -> datetime:
    """On the clock of the place where the run was recorded."""
    return datetime.fromisoformat(header.started_at).replace(tzinfo=None)

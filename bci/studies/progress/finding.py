"""Finding a subject's runs, and telling which of them count."""

import time
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from bci.errors import InputError, listing, suggestion
from bci.recording.annotations.exclusions import exclusions
from bci.recording.bids import runs_of
from bci.recording.journal import End, Entry, Header, Journal

_JOURNAL_ENDING = "_journal.jsonl"
# A running server adds to its journal many times a second.
_STILL_WRITING_S = 10.0


def find_runs(root: Path, subject: str) -> list[Path]:
    """Each run's .vhdr, even where only its journal is left."""
    if not root.is_dir():
        raise InputError(f"{root} is not a folder. Give the one that `bci run --data` wrote into.")
    if paths := run_paths(root, subject):
        return paths
    folders = sorted(folder.name.removeprefix("sub-") for folder in root.glob("sub-*"))
    known = [label for label in folders if run_paths(root, label)]
    remedy = (
        f"The subjects with runs are: {listing(known, 40)}."
        if known
        else "Nor has it any other subject's. Give the folder that `bci run --data` wrote into."
    )
    raise InputError(
        f"{root} has no runs of the subject {subject}.{suggestion(subject, known)} {remedy}"
    )


def run_paths(root: Path, subject: str) -> list[Path]:
    """As `find_runs`, but there may be none."""
    journals = (root / f"sub-{subject}").glob(f"ses-*/ieeg/*{_JOURNAL_ENDING}")
    implied = {p.with_name(p.name.removesuffix(_JOURNAL_ENDING) + "_ieeg.vhdr") for p in journals}
    # Copying from a Mac leaves a hidden `._` file beside each real one. Those are not runs.
    return sorted(p for p in implied.union(runs_of(root, subject)) if not p.name.startswith("."))


def why_left_out(path: Path, journal: Journal, entries: Sequence[Entry]) -> str | None:
    if reason := exclusions(path).get(None):
        return f"Excluded: {reason}"
    closed = any(isinstance(entry, End) for entry in reversed(entries))
    if not closed and just_written(journal.path):
        return "It is still being written. Make the report again when it has ended."
    return None


def just_written(file: Path) -> bool:
    return abs(time.time() - file.stat().st_mtime) < _STILL_WRITING_S


def start_of(header: Header) -> datetime:
    """Its date is that on the clinic's own clock, wherever the report is made."""
    try:
        return datetime.fromisoformat(header.started_at)
    except ValueError:
        raise InputError(f"Its journal's started_at, '{header.started_at}', is no date.") from None

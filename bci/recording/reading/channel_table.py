"""The types and the bad channels that a channels.tsv gives."""

import unicodedata
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

from bci.channel_names import about_matches, match_renamed, namings_of
from bci.errors import DataWarning, InputError, spans
from bci.recording.channel_kinds import is_doubtful, kind_by_name
from bci.recording.layout.electrodes import NAME_COLUMNS
from bci.recording.reading.units import retyped
from bci.recording.recording import Recording
from bci.recording.signal import NEURAL_KINDS, channel_kind, unique_names
from bci.recording.text.tables import Row, read_table

# Notes reach reports, and a table's own name may hold the patient's.
_TABLE = "channels.tsv"
_NO_CHANNELS = ("edf annotations", "bdf annotations")


def with_channel_table(recording: Recording, path: Path) -> tuple[Recording, list[str]]:
    """The recording as the table describes it, and the channels whose type the table gives."""
    table = _rows_by_name(path, recording)
    namings = namings_of(recording.channels, recording.former_names)[::-1]
    matches = match_renamed(table, namings, path.name)
    rows = {channel: table[name] for name, channel in matches.items()}
    spare = {name: row for name, row in table.items() if name not in matches}
    notes = about_matches(matches, _TABLE) + _about_leftovers(recording, path, rows, spare)

    kinds = {name: kind for name, row in rows.items() if (kind := _kind(row))}
    for name in recording.former_names:
        # A channel that the user renames to EMG1 is no contact, whatever the table says.
        if kinds.get(name) in NEURAL_KINDS and name not in matches and _named_otherwise(name):
            del kinds[name]
    brain = [name for name, kind in kinds.items() if kind in NEURAL_KINDS]
    if despite := [name for name in brain if _named_otherwise(name)]:
        notes.append(f"{_TABLE} makes brain contacts of {spans(despite)}, despite the names.")
    reasons = recording.set_aside | {
        name: f"{_TABLE} gives it the type {_type(rows[name])}" for name in kinds
    }
    bad = {
        name: row.text("status_description") or f"marked bad in {_TABLE}"
        for name, row in rows.items()
        if _is_bad(row)
    }
    if odd := [name for name, row in rows.items() if _status(row) not in ("good", "bad")]:
        message = (
            f"{path.name} gives {spans(odd)} a status such as '{_status(rows[odd[0]])}', which "
            f"counts as good. To leave a channel out, write 'bad'."
        )
        warnings.warn(message, DataWarning, stacklevel=1)
    units = {name: row.text("units") or "" for name, row in rows.items()}
    described = replace(
        retyped(recording, kinds, units),
        bad_channels=recording.bad_channels | bad,
        set_aside={name: reason for name, reason in reasons.items() if name not in brain},
    )
    return described.noted(*notes), list(kinds)


def _rows_by_name(path: Path, recording: Recording) -> dict[str, Row]:
    rows = [
        row
        for row in read_table(path, {"name": NAME_COLUMNS})
        if (row.text("name") or "").lower() not in ("", *_NO_CHANNELS)
    ]
    names = [row.cells["name"] for row in rows]
    in_file = {*recording.channels, *recording.former_names.values()}
    counts = Counter(names)
    found: dict[str, Row] = {}
    for name, numbered, row in zip(names, unique_names(names), rows, strict=True):
        # Twins in the table are numbered as those in the file are.
        first = found.setdefault(
            numbered if counts[name] > 1 and numbered in in_file else name, row
        )
        if (_kind(first), _is_bad(first)) != (_kind(row), _is_bad(row)):
            raise row.error(f"{name} is listed twice, and differently. Remove one of them")
    return found


def _about_leftovers(
    recording: Recording, path: Path, rows: dict[str, Row], spare: dict[str, Row]
) -> list[str]:
    """Stop, warn or merely note, by the harm if the `spare` rows were meant for other channels."""
    unlisted = [name for name in recording.signal.neural_names if name not in rows]
    if not spare:
        return [f"{_TABLE} has no row for {spans(unlisted)}."] if unlisted else []
    if rows and not unlisted:
        return [f"{_TABLE} also lists {spans(list(spare))}, which the file does not have."]
    remedy = "Spell the names in it as the file does, or pair them with --rename TABLE."
    unfit = [
        name
        for name, row in spare.items()
        if _is_bad(row) or _kind(row) not in (None, *NEURAL_KINDS)
    ]
    if unfit and unlisted:
        raise InputError(
            f"{path} marks {spans(unfit)} as bad or not brain, but the file has no such channel, "
            f"and the table has no row for {spans(unlisted)}. They may be the same. {remedy}"
        )
    others = [name for name in recording.channels if name not in rows]
    message = (
        f"{path.name} lists {spans(list(spare))}, which the file does not have, and has no row for "
        f"{spans(others)}. {remedy}"
    )
    warnings.warn(message, DataWarning, stacklevel=1)
    return []


def _kind(row: Row) -> str | None:
    return channel_kind("", kind) if (kind := _type(row)) else None


def _type(row: Row) -> str | None:
    return row.text("type") or row.text("channel_type")


def _status(row: Row) -> str:
    return unicodedata.normalize("NFKC", row.text("status") or "good").rstrip(".").lower()


def _is_bad(row: Row) -> bool:
    return _status(row) == "bad"


def _named_otherwise(name: str) -> bool:
    return bool(kind_by_name(name)) and not is_doubtful(name)

"""What the files around a recording add to it."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from bci.channel_names import about_matches, namings_of
from bci.errors import DataWarning, InputError, spans
from bci.recording.layout.electrodes import place_channels, read_with_sidecar
from bci.recording.reading.channel_table import with_channel_table
from bci.recording.reading.event_table import with_events_from
from bci.recording.reading.set_aside import with_doubts_settled
from bci.recording.reading.sidecar_files import (
    entities_of,
    find_sidecars,
    find_strays,
    has_bids_name,
    read_object,
    sidecar_name,
    stem_of,
)
from bci.recording.recording import Arrangement, Located, Position, Recording
from bci.recording.text.files import newer_version

_OPTIONS = {"electrodes.tsv": "--layout", "events.tsv": "--events"}


def apply_sidecars(recording: Recording) -> Recording:
    """Channel types, bad channels, events, electrodes and the mains frequency, where present."""
    if (path := recording.path) is None:
        return with_doubts_settled(recording, ())
    found = {ending: find_sidecars(path, ending) for ending in ("channels.tsv", *_OPTIONS)}
    for table in (*found["events.tsv"][:1], path.parent / f"{path.stem}.vmrk"):
        if os.path.lexists(newer_version(table)):
            message = (
                f"{table.name} may lack events, because it was held open when the run ended. Put "
                f"{newer_version(table).name}, which lies beside it, in its place."
            )
            warnings.warn(message, DataWarning, stacklevel=1)
    if has_bids_name(path):
        recording = replace(recording, subject=entities_of(path)["sub"])
    elif applied := [each for each in ("channels.tsv", "electrodes.tsv") if found[each]]:
        recording = recording.noted(
            f"The file's name is not that of BIDS, but the {' and '.join(applied)} named after it "
            f"applied."
        )
    typed: list[str] = []
    if channels := found["channels.tsv"]:
        recording, typed = with_channel_table(recording, channels[0])
    recording = with_doubts_settled(recording, typed)
    if events := found["events.tsv"]:
        recording = _with_events(recording, path, events[0])
    if electrodes := found["electrodes.tsv"]:
        recording = _with_positions(recording, electrodes)
    for ending in (each for each, tables in found.items() if not tables):
        recording = recording.noted(*_about_strays(path, ending))
    return replace(recording, mains_hz=_mains_hz(path) or recording.mains_hz)


def _with_events(recording: Recording, path: Path, table: Path) -> Recording:
    if has_bids_name(path):
        return with_events_from(table, recording)
    # Only BIDS says that the table is to replace the file's own events.
    return recording.noted(
        "An events.tsv is named after the file. Outside BIDS it counts only if --events gives it."
    )


def _with_positions(recording: Recording, tables: list[Path]) -> Recording:
    """Of several tables in one folder, the first in mm is taken, or else the first with any.
    Those in other spaces are kept with it, for drawing on a brain."""
    name, table = "", dict[str, Position]()
    beside = [each for each in tables if each.parent == tables[0].parent]
    while beside and not (table and isinstance(table, Located)):
        positions = read_with_sidecar(path := beside.pop(0))
        if not table or (positions and isinstance(positions, Located)):
            name, table = path.name, positions
    if not table:
        return recording
    contacts = recording.signal.neural_names
    namings = namings_of(recording.channels, recording.former_names)[::-1]
    placed, matches = place_channels(table, namings, contacts, name)
    if not placed:
        message = (
            f"{name} is not used: it places {spans(list(table))}, but the file has "
            f"{spans(contacts)}. If they are the same contacts, pair them with --rename TABLE."
        )
        warnings.warn(message, DataWarning, stacklevel=1)
        return recording
    notes = about_matches(matches, "electrodes.tsv")
    if isinstance(placed, Arrangement):
        notes.append(
            "The positions in electrodes.tsv are not known to be lengths, and may be pixels or "
            "voxels. Maps and neighbours follow their arrangement, but give no distances."
        )
    if isinstance(placed, Located):
        placed.elsewhere = list(_in_other_spaces(beside, namings))
    return replace(recording, positions_mm=placed).noted(*notes)


def _in_other_spaces(tables: list[Path], namings: Sequence[Mapping[str, str]]) -> Iterator[Located]:
    for path in tables:
        # A table that is only an alternative must not keep the recording from opening.
        with suppress(InputError, OSError):
            placed, _ = place_channels(read_with_sidecar(path), namings, (), path.name)
            if placed and isinstance(placed, Located):
                yield placed


def _about_strays(path: Path, ending: str) -> list[str]:
    strays = find_strays(path, ending)
    if strays and ending == "channels.tsv":
        message = (
            f"{strays[0].name} lies beside {path.name}, but is not named after it, so it is not "
            f"used. If it describes this file, call it {sidecar_name(path, ending)}."
        )
        warnings.warn(message, DataWarning, stacklevel=1)
    elif strays:
        return [
            f"An {ending} lies beside the file, but is not named after it. It counts only if "
            f"{_OPTIONS[ending]} gives it."
        ]
    return []


def _mains_hz(path: Path) -> float | None:
    ending = "eeg.json" if stem_of(path).lower().endswith("_eeg") else "ieeg.json"
    for sidecar in find_sidecars(path, ending):
        if isinstance(mains_hz := read_object(sidecar).get("PowerLineFrequency"), int | float):
            return float(mains_hz)
    return None

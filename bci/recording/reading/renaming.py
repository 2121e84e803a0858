"""Giving channels other names, by a table of the signal's names and the names to use."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import msgspec

from bci.channel_names import match_names, spelling
from bci.errors import InputError, listing
from bci.recording.channel_kinds import kind_by_name
from bci.recording.reading.units import retyped
from bci.recording.recording import Recording, under_names
from bci.recording.series import FEWEST_ON_SHAFT, series_in
from bci.recording.signal import (
    MICROVOLTS,
    NO_UNIT,
    Channel,
    Signal,
    channel_kind,
    set_inputs_aside,
)
from bci.recording.text.files import read_text
from bci.recording.text.tables import Row, parse_table

_OLD: tuple[str, ...] = ("from", "old", "source", "file", "signal", "stream", "recording")
_OLD += ("original", "orig", "current", "before", "was", "input", "raw", "export")
_NEW = ("to", "new", "target", "model", "rename", "renamed", "rename_to", "after", "use", "output")
# Either column may be headed by one of these, if the other one's heading tells the direction.
_NEUTRAL = ("name", "label", "channel", "contact", "electrode")
_DELIMITERS = "\t;,|"
_ARROW = re.compile(r"[ \t]*(?:-+>|=>|→|=)[ \t]*")

_Value = TypeVar("_Value")
_Pairs = list[tuple[str, str]]


class Renaming(NamedTuple):
    new_names: dict[str, str]
    """The name to use, for each of the signal's channels that changes."""
    notes: list[str]


def renamed(recording: Recording, table: Path) -> Recording:
    """The recording under the table's names."""
    new_names, notes = plan_renaming(recording.channels, table)
    kinds = _kinds_after(recording.signal, new_names)
    return retyped(with_names(recording, new_names), kinds).noted(*notes)


def with_names(recording: Recording, new_names: dict[str, str]) -> Recording:
    """Rename channels, and with them all that is known of them by name."""

    def moved(by_name: dict[str, _Value]) -> dict[str, _Value]:
        return {new_names.get(name, name): each for name, each in by_name.items()}

    return replace(
        recording,
        signal=_under(recording.signal, new_names),
        bad_channels=moved(recording.bad_channels),
        positions_mm=under_names(
            recording.positions_mm,
            {name: new_names.get(name, name) for name in recording.positions_mm},
        ),
        set_aside=moved(recording.set_aside),
        former_names=moved({name: name for name in new_names} | recording.former_names),
    )


def renamed_signal(signal: Signal, table: Path) -> Signal:
    """The signal under the table's names."""
    new_names = plan_renaming(signal.names, table).new_names
    after, kinds = _under(signal, new_names), _kinds_after(signal, new_names)
    channels = [msgspec.structs.replace(c, kind=kinds.get(c.name, c.kind)) for c in after.channels]
    return msgspec.structs.replace(signal, channels=channels)


def plan_renaming(names: list[str], table: Path) -> Renaming:
    """What the table makes of these names. It may serve several files, so one that has the new
    names already is left as it is."""
    pairs, notes = _read_pairs(table), []
    found = _matches(pairs, names, table)
    news = {new for _, new in pairs}
    as_new = _present(news, names)
    is_done = not found or len(as_new) == len(news) > len(found)
    if as_new and is_done and set(found.values()) <= as_new:
        return Renaming({}, ["The channels already have the renaming table's new names."])
    new_names: dict[str, str] = {}
    for old, new in pairs:
        if old in found and new_names.setdefault(found[old], new) != new:
            raise InputError(
                f"{table} renames {found[old]} to both {new_names[found[old]]} and {new}. Remove "
                f"one of the two rows."
            )
    after = [new_names.get(name, name) for name in names]
    if twins := [name for name, times in Counter(after).items() if times > 1]:
        both = [name for name, new in zip(names, after, strict=True) if new == twins[0]]
        raise InputError(
            f"By {table}, the channels {listing(both)} would all be called {twins[0]}. Give each "
            f"a row with a name of its own."
        )
    changed = {old: new for old, new in new_names.items() if old != new}
    if changed:
        shown = listing((f"{old} to {new}" for old, new in changed.items()), 3)
        notes.append(f"The channels were renamed: {shown}.")
    if idle := [old for old, new in pairs if old not in found and new not in after]:
        notes.append(
            f"The renaming table lists {listing(idle, 6)}, which the signal does not have."
        )
    return Renaming(changed, notes)


def _matches(pairs: _Pairs, names: list[str], table: Path) -> dict[str, str]:
    # A table for several exports may hold one contact in several spellings.
    loose = {(spelling(old), new): old for old, new in pairs if old not in names}
    exact = [old for old, _ in pairs if old in names]
    return match_names([*exact, *loose.values()], names, table.name)


def _present(column: Iterable[str], names: Collection[str]) -> set[str]:
    """Those of the `names` that the column holds. Only an exact one counts where two would."""
    column = list(column)
    with suppress(InputError):
        return set(match_names(column, names, "").values())
    return set(column) & set(names)


def _read_pairs(table: Path) -> _Pairs:
    """The rows as (old name, new name)."""
    text = read_text(table).replace("\0", "")
    required = {"from": _headings(_OLD), "to": _headings(_NEW)}
    try:
        rows = parse_table(text, required, str(table))
    except InputError as error:
        if "no header line" not in str(error):
            raise
        rows = _rows_without_header(text, table)
    cells = [(row.text("from"), row.text("to")) for row in rows]
    pairs = [(old, " ".join(new.split())) for old, new in cells if old and new]
    if not pairs:
        raise InputError(
            f"{table} renames nothing. Give it two columns, headed 'from' and 'to': the signal's "
            f"name for a channel, and the name to use."
        )
    return list(dict.fromkeys(pairs))


def _headings(words: tuple[str, ...]) -> list[str]:
    forms = ("{0}_{1}", "{0}{1}", "{1}_{0}", "{1}_in_{0}", "{0}_{1}s")
    joined = [form.format(word, noun) for word in words for noun in _NEUTRAL for form in forms]
    return [*words, *joined, *_NEUTRAL]


def _rows_without_header(text: str, table: Path) -> list[Row]:
    lines = [line for line in text.split("\n") if not line.lstrip().startswith(("#", "sep="))]
    if not any(delimiter in text for delimiter in _DELIMITERS):
        lines = [
            "\t".join(_ARROW.split(line) if _ARROW.search(line) else line.split()) for line in lines
        ]
    delimiter = max(_DELIMITERS, key=lambda each: sum(each in line for line in lines))
    try:
        rows = [
            [cell.strip() for cell in cells]
            for cells in csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        ]
    except csv.Error as error:
        raise InputError(f"{table} is not a table: {error}. Save it as CSV or TSV.") from error
    rows = [cells for cells in rows if sum(map(bool, cells)) > 1]
    used = sorted({index for cells in rows for index, cell in enumerate(cells) if cell})
    if len(used) > 2:
        raise InputError(
            f"{table} has {len(used)} columns. Head the one with the signal's names 'from', and "
            f"the one with the names to use 'to'."
        )
    return [Row(str(table), 0, {"from": cells[used[0]], "to": cells[used[1]]}) for cells in rows]


def _under(signal: Signal, new_names: dict[str, str]) -> Signal:
    channels = [
        msgspec.structs.replace(c, name=new_names.get(c.name, c.name)) for c in signal.channels
    ]
    return msgspec.structs.replace(signal, channels=channels)


def _kinds_after(signal: Signal, new_names: dict[str, str]) -> dict[str, str]:
    """The types that change with the names, by new name.

    A contact that gets an input's name becomes that input. A channel that only its name had set
    aside becomes a contact if it joins a series of contacts, but not if EMG1 is merely called FDI.
    """
    after = _under(signal, new_names)
    brain = Counter(c.kind for c in signal.channels if c.neural).most_common(1) or [("ECOG", 0)]
    by_name = set_inputs_aside(
        [Channel(name, channel_kind(name, brain[0][0])) for name in after.names]
    )
    contacts = set(after.neural_names)
    in_series = {
        name
        for own in series_in(after.names).values()
        if len(own) >= FEWEST_ON_SHAFT or contacts & set(own)
        for name in own
    }
    kinds = {}
    for old, guess in zip(signal.channels, by_name, strict=True):
        if old.name not in new_names or old.kind == guess.kind:
            continue
        named = old.kind == kind_by_name(old.name) and old.unit in (MICROVOLTS, NO_UNIT)
        if guess.neural:
            changes = named and guess.name in in_series
        else:
            # A trigger that is called Photodiode goes on giving cues.
            changes = old.neural or guess.kind != "MISC"
        if changes:
            kinds[guess.name] = guess.kind
    return kinds

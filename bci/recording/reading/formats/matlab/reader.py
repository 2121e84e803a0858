"""MATLAB files: finding the one signal among their variables."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from bci.errors import InputError, listing
from bci.recording.reading.formats.matlab.eeglab import is_eeglab, read_eeglab
from bci.recording.reading.formats.matlab.fields import is_array, structs
from bci.recording.reading.formats.matlab.fieldtrip import is_fieldtrip, read_fieldtrip
from bci.recording.reading.formats.matlab.files import Struct, variables_of
from bci.recording.reading.formats.matlab.plain import SIGNAL_NAME, may_be_signal, read_plain
from bci.recording.recording import Recording

_DEEPEST = 3
_MUCH_SHORTER = 10
_NO_SIGNAL_INSIDE = re.compile(r"cfg|hdr|parameters|states|events?|chanlocs|elec|brain|cortex")
_USUAL_WORD = re.compile(
    rf"(?i)(?:{SIGNAL_NAME.pattern.removeprefix('(?i)')}|ft|train|test|clean|filt(ered)?|preproc"
    r"|session|run|block|rec(ording)?|samples|values|ch|)\d?"
)


class _Found(NamedTuple):
    name: str
    """As MATLAB would address it, such as `session.data`."""
    value: Any
    scopes: tuple[Struct, ...]
    """The structures around it, the nearest first. The last is the file."""

    @property
    def field(self) -> str:
        return self.name.rpartition(".")[2]

    def describe(self) -> str:
        if is_array(self.value):
            return f"{self.name} ({' × '.join(map(str, self.value.shape))})"
        return self.name


def read_matlab(path: Path, stream: str | None = None, rate_hz: float | None = None) -> Recording:
    with variables_of(path) as variables:
        everything = list(_walk("", variables, ()))
        chosen, notes = _choose(path, everything, stream)
        if is_array(chosen.value):
            recording = read_plain(path, chosen.field, chosen.value, chosen.scopes, rate_hz)
        elif is_fieldtrip(chosen.value):
            recording = read_fieldtrip(path, chosen.value, chosen.scopes, rate_hz)
        else:
            recording = read_eeglab(path, chosen.value, rate_hz)
        return recording.noted(*notes)


def _walk(name: str, value: Any, scopes: tuple[Struct, ...]) -> Iterator[_Found]:
    """Every array, and every structure that is a whole recording."""
    if is_array(value):
        yield _Found(name, value, scopes)
    elif isinstance(value, Mapping):
        if is_fieldtrip(value) or is_eeglab(value):
            yield _Found(name or "the file itself", value, scopes)
        elif len(scopes) <= _DEEPEST:
            for field in value:
                if not _NO_SIGNAL_INSIDE.fullmatch(field):
                    inner = f"{name}.{field}" if name else field
                    yield from _walk(inner, value[field], (value, *scopes))
    elif isinstance(value, list):
        brackets = "({})" if structs(value) else "{{{}}}"
        for number, each in enumerate(value, start=1):
            yield from _walk(name + brackets.format(number) * (len(value) > 1), each, scopes)


def _choose(path: Path, everything: list[_Found], wanted: str | None) -> tuple[_Found, list[str]]:
    usable = [each for each in everything if not is_array(each.value) or _is_trace(each.value)]
    plausible = [each for each in usable if not is_array(each.value)] or _likeliest(
        [each for each in usable if may_be_signal(each.field, each.value)]
    )
    if wanted is not None:
        key = wanted.casefold()
        candidates = [each for each in usable if each.name.casefold() == key] or [
            each for each in usable if f".{key}." in f".{each.name}.".casefold()
        ]
        # A structure's name means the signal in it.
        if len(candidates) > 1:
            candidates = _likeliest([c for c in candidates if _holds_signal(c)]) or candidates
    else:
        candidates = _most_telling(plausible)
    if not candidates and (wanted is None or not usable):
        raise InputError(
            f"{path.name} holds no signal: no FieldTrip structure, and no matrix of samples × "
            f"channels. Its arrays are: {listing((each.describe() for each in everything), 8)}. "
            f"Give the file that has the signal."
        )
    if len(candidates) != 1:
        problem = "several signals" if candidates else f"no signal '{wanted}'"
        offers = listing((each.describe() for each in candidates or plausible or usable), 20)
        raise InputError(f"{path.name} has {problem}. Give --stream a name from: {offers}.")
    others = [each.name for each in plausible if each is not candidates[0] and wanted is None]
    note = f"The signal is the variable {_masked(candidates[0].describe())}."
    if any(_masked(name) != name for name in others):
        note += " The file has other signals, which --stream '?' lists."
    elif others:
        note += f" With --stream, it can be {listing(others, 6)} instead."
    return candidates[0], [note] if candidates[0].scopes else []


def _masked(name: str) -> str:
    """Notes reach reports, and a variable may be named after the patient or a date of birth."""

    def shown(part: re.Match[str]) -> str:
        return part[0] if _USUAL_WORD.fullmatch(part[0]) else "…"

    variable, space, shape = name.partition(" ")
    return re.sub(r"…(_…)+", "…", re.sub(r"[^\W_]+", shown, variable)) + space + shape


def _is_trace(array: Any) -> bool:
    return len(array.shape) <= 2 and max(array.shape) > 1 and min(array.shape) > 0


def _holds_signal(found: _Found) -> bool:
    return is_array(found.value) and may_be_signal(found.field, found.value)


def _likeliest(arrays: list[_Found]) -> list[_Found]:
    """Beside a long signal of several channels, a vector or a short table is something else."""
    arrays = [each for each in arrays if min(each.value.shape) > 1] or [
        each for each in arrays if SIGNAL_NAME.fullmatch(each.field)
    ]
    longest = max((max(each.value.shape) for each in arrays), default=0)
    return [each for each in arrays if _MUCH_SHORTER * max(each.value.shape) >= longest]


def _most_telling(plausible: list[_Found]) -> list[_Found]:
    named = [each for each in plausible if SIGNAL_NAME.search(each.field)]
    return named if named and is_array(named[0].value) else plausible

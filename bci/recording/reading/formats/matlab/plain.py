"""A plain matrix of samples, and what the variables around it say of it."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bci.arrays import Floats
from bci.errors import DataWarning, InputError, listing
from bci.recording.reading.formats.containers.arrays import Array, Tiles, Traces, size_of
from bci.recording.reading.formats.containers.contacts import describe_contacts, place_contacts
from bci.recording.reading.formats.matlab.fields import (
    is_array,
    member,
    number,
    numbers,
    settle_rate,
    texts,
)
from bci.recording.reading.formats.matlab.files import Struct
from bci.recording.recording import Recording
from bci.recording.signal import (
    NEURAL_KINDS,
    NO_UNIT,
    Channel,
    Signal,
    channel_kind,
    check_size,
    microvolts_per,
    unique_names,
)

SIGNAL_NAME = re.compile(r"(?i)data|signals?|sig|[is]?eeg|ecog|lfp|raw|^[xd]$")

# These are matched against names in lower case, without underscores.
_RATE = r"fs|sr|sf|hz|rate|s(amp(le|ling)?)?(rate|freq(uency)?)(hz)?|fsamp(le)?|fshz|ratehz"
_NAMES = r"(ch(an(nel)?)?|elec(trode)?)?(names|labels?)|(ch(an(nel)?)?)(name|s)|clab|electrodes"
_UNITS = r"(ch(an(nel)?)?|data|signal)?units?"
_POSITIONS = r"(el(ec(trode)?)?|chan)?(locs|pos(itions)?|coords)|electrodes|elecmatrix|xyz"
_CODES = r"(stim(ulus)?|cue|trig(ger)?|event|marker|target)s?(codes?)?|codes?|condition"
_CODES_IF_A_VECTOR = r"y|labels?|class(es)?"
_GLOVE = r"(train|test)?(flex|dg)|.*glove.*"
_NEITHER = r"t|ts|times?(stamps?|vec(tor)?|axis)?|vert(ices)?|tri|faces|freqs?"
_FEWEST_SAMPLES = 100
_MOST_SENSORS = 8
_CLEARLY_LONGER = 4


class _Further(NamedTuple):
    """An array beside the signal, with a value for each of its samples."""

    name: str
    traces: Traces
    kind: str

    def channels(self) -> list[Channel]:
        # The study of finger movements finds a glove by that word.
        prefix = "glove_" if _is(_GLOVE, self.name) and "glove" not in self.name.lower() else ""
        count = self.traces.channels
        endings = [str(each + 1) for each in range(count)] if count > 1 else [""]
        return [Channel(prefix + self.name + ending, self.kind, NO_UNIT) for ending in endings]


def may_be_signal(name: str, array: Array) -> bool:
    known = _is(f"{_CODES}|{_GLOVE}|{_POSITIONS}|{_NEITHER}", name)
    # Single letters are the axes of a tracker only as the names of channels.
    neural = len(name) == 1 or channel_kind(name, None) in NEURAL_KINDS
    return max(array.shape) >= _FEWEST_SAMPLES and neural and not known


def read_plain(
    path: Path, name: str, array: Array, scopes: Sequence[Struct], given_hz: float | None
) -> Recording:
    """`scopes` are the structures around the array, the nearest first."""
    rate_hz = settle_rate(path, stated_hz := _stated_rates(scopes), given_hz)
    signal = _oriented(path, name, array, scopes)
    count = signal.channels
    check_size(count, rate_hz)
    names = next((each for each in _texts(_NAMES, scopes) if len(each) == count), [""] * count)
    names = unique_names(names)
    calibration = _bci2000_calibration(scopes[0], signal)
    units = ["µV"] * count if calibration else _units(scopes, count)
    channels, units_uv, _ = describe_contacts(names, units, [""] * count)
    gains, offsets = calibration or (units_uv, np.zeros(count))
    further = list(_further(path, signal, scopes[0]))
    added = [channel for each in further for channel in each.channels()]
    check_size(count + len(added), rate_hz)
    tiles = Tiles([[signal, *(each.traces for each in further)]])
    gains, offsets = np.append(gains, [1.0] * len(added)), np.append(offsets, [0.0] * len(added))
    points = (numbers(each) for _, each in _fields(_POSITIONS, scopes) if _places(each, count))
    positions_mm, notes = place_contacts(names, _as_rows(next(points, None), count), "")
    if stated_hz and given_hz is None:
        notes.append(f"The rate comes from the variable {next(iter(stated_hz))}.")
    if further:
        arrays = listing(each.name for each in further)
        notes.append(f"Other variables with a value for each sample are channels too: {arrays}.")
    running = numbers(member(scopes[0], "states").get("Running")).ravel()
    return Recording(
        name=path.name,
        path=path,
        format="MATLAB",
        signal=Signal([*channels, *added], rate_hz),
        samples=tiles.samples,
        fetch=partial(tiles.scaled, gains, offsets),
        fetch_stored=tiles.stored,
        gaps=np.flatnonzero(np.diff(running, prepend=0) > 0)[1:].tolist(),
        stated_units_uv=[*units_uv.tolist(), *[1.0] * len(added)],
        positions_mm=positions_mm,
        notes=notes,
    )


def _is(pattern: str, name: str) -> bool:
    return bool(re.fullmatch(pattern, name.replace("_", "").lower()))


def _levels(scopes: Sequence[Struct]) -> Iterator[list[Struct]]:
    """Where to look, in order: in each scope, and then in its headers and settings."""
    for scope in scopes:
        yield [scope]
        about = r"hdr|header|n?info|meta(data)?|param(eter)?s?|settings|cfg|config|elec"
        yield [member(scope, name) for name in scope if _is(about, name)]


def _fields(pattern: str, scopes: Sequence[Struct]) -> Iterator[tuple[str, Any]]:
    for level in _levels(scopes):
        yield from _among(pattern, level)


def _among(pattern: str, level: Sequence[Struct]) -> Iterator[tuple[str, Any]]:
    for struct in level:
        for name in struct:
            if _is(pattern, name):
                value = struct[name]
                # BCI2000 wraps each parameter in a structure.
                wrapped = isinstance(value, Mapping) and "Value" in value
                yield name, value["Value"] if wrapped else value


def _texts(pattern: str, scopes: Sequence[Struct]) -> Iterator[list[str]]:
    return (texts(value) for _, value in _fields(pattern, scopes))


def _stated_rates(scopes: Sequence[Struct]) -> dict[str, float]:
    for level in _levels(scopes):
        found = {name: _hertz(value) for name, value in _among(_RATE, level)}
        if stated := {name: hz for name, hz in found.items() if hz and hz > 0}:
            return stated
    return {}


def _hertz(value: Any) -> float | None:
    written = re.fullmatch(r"(?i)(\d+\.?\d*) ?(Hz)?", " ".join(texts(value)))
    return float(written[1]) if written else number(value)


def _units(scopes: Sequence[Struct], count: int) -> list[str]:
    for each in _texts(_UNITS, scopes):
        if len(each) in (1, count) and any(map(microvolts_per, each)):
            return each * (count // len(each))
    return [""] * count


def _oriented(path: Path, name: str, array: Array, scopes: Sequence[Struct]) -> Traces:
    ways = [Traces(array, axis) for axis in range(len(array.shape))]
    longer = max(ways, key=lambda way: way.samples)
    if longer.samples >= _CLEARLY_LONGER * longer.channels:
        return longer
    counts = {len(each) for each in _texts(_NAMES, scopes)}
    lengths = {size_of(each) for _, each in _among(_CODES, scopes[:1]) if is_array(each)}
    fitting = [way for way in ways if way.channels in counts or way.samples in lengths]
    if len(fitting) != 1:
        raise InputError(
            f"`{name}` in {path.name} is {' × '.join(map(str, array.shape))}, and either could be "
            f"its channels. Save their names beside it, as the cell array `labels`."
        )
    return fitting[0]


def _further(path: Path, signal: Traces, scope: Struct) -> Iterator[_Further]:
    # BCI2000 keeps its cues among its states, and leaves the unused one at 0.
    states = _among("stimuluscode|targetcode", [member(scope, "states")])
    beside = [(name, scope[name]) for name in scope]
    for name, array in [*beside, *(each for each in states if numbers(each[1]).any())]:
        if not is_array(array) or array is signal.array or len(array.shape) > 2:
            continue
        traces = Traces(array, int(np.argmax(array.shape)))
        codes = _is(_CODES, name) or (traces.channels == 1 and _is(_CODES_IF_A_VECTOR, name))
        if traces.samples != signal.samples:
            if codes and size_of(array) > 1:
                warnings.warn(
                    f"`{name}` in {path.name} has {traces.samples} values for {signal.samples} "
                    f"samples, so it gives no events. Give them with --events.",
                    DataWarning,
                    stacklevel=1,
                )
        elif codes:
            yield _Further(name, traces, "TRIG")
        elif not _is(_NEITHER, name) and (
            traces.channels <= _MOST_SENSORS or not may_be_signal(name, array)
        ):
            kind = channel_kind(name, None)
            yield _Further(name, traces, "MISC" if kind in NEURAL_KINDS else kind)


def _places(value: Any, count: int) -> bool:
    return is_array(value) and value.shape in ((count, 3), (3, count))


def _as_rows(points: Floats | None, count: int) -> Floats:
    if points is None:
        return np.full((count, 3), np.nan)
    return points if points.shape == (count, 3) else points.T


def _bci2000_calibration(scope: Struct, signal: Traces) -> tuple[Floats, Floats] | None:
    """Gains and offsets to µV. BCI2000's export leaves whole numbers uncalibrated."""
    gains, zeros = (
        numbers(member(member(scope, "parameters"), name).get("NumericValue")).ravel()
        for name in ("SourceChGain", "SourceChOffset")
    )
    complete = len(gains) == len(zeros) == signal.channels and np.isfinite([gains, zeros]).all()
    return (gains, -zeros * gains) if complete and signal.array.dtype.kind in "iu" else None

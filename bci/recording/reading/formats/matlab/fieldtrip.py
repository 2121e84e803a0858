"""FieldTrip's raw data structure: its trials, one after another, with their channels."""

import warnings
from collections.abc import Sequence
from functools import partial
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from bci.channel_names import about_matches, match_names
from bci.errors import DataWarning
from bci.recording.reading.formats.containers.arrays import Array, Tiles, Traces, loaded, size_of
from bci.recording.reading.formats.containers.clock import StampedClock
from bci.recording.reading.formats.containers.conditions import as_text
from bci.recording.reading.formats.containers.contacts import describe_contacts, place_contacts
from bci.recording.reading.formats.matlab.fields import (
    is_array,
    member,
    number,
    numbers,
    settle_rate,
    texts,
)
from bci.recording.reading.formats.matlab.fieldtrip_events import Trial, read_events
from bci.recording.reading.formats.matlab.files import Struct
from bci.recording.reading.needs import need_memory
from bci.recording.recording import Position, Recording, make_markers
from bci.recording.signal import Signal, check_size, unique_names


def is_fieldtrip(struct: Struct) -> bool:
    return "label" in struct and "trial" in struct


def read_fieldtrip(
    path: Path, data: Struct, scopes: Sequence[Struct], given_hz: float | None
) -> Recording:
    """`scopes` are the structures around it, where its events may have been saved."""
    if not (labels := texts(data["label"])):
        raise ValueError("its FieldTrip field `label` is not a cell array of text")
    arrays = _trial_arrays(path, data["trial"], len(labels))
    times = _time_axes(data.get("time"), arrays)
    clock = StampedClock(times[0]) if times and times[0].samples > 1 else None
    claims = {"fsample": number(data.get("fsample")), "time": clock and clock.rate_hz}
    if not any(claims.values()):
        claims = {"hdr.Fs": number(member(data, "hdr").get("Fs"))}
    rate_hz = settle_rate(path, {name: hz for name, hz in claims.items() if hz}, given_hz)
    check_size(len(labels), rate_hz)

    trials = _trials(data, arrays, times, clock.rate_hz if clock else rate_hz)
    tiles = Tiles([[Traces(array, time_axis=1)] for array in arrays])
    events, gaps, notes = read_events(data, scopes, trials, rate_hz)
    gaps += _seams(path, trials) + (clock.gaps if clock else [])
    names = unique_names(labels)
    units, types = (_of_channels(data, field, labels) for field in ("chanunit", "chantype"))
    channels, units_uv, reasons = describe_contacts(names, units, types)
    positions_mm, about_positions = _positions(data, names)
    return Recording(
        name=path.name,
        path=path,
        format="MATLAB (FieldTrip)",
        signal=Signal(channels, rate_hz),
        samples=tiles.samples,
        fetch=partial(tiles.scaled, units_uv, np.zeros(len(names))),
        fetch_stored=tiles.stored,
        events=make_markers(events, tiles.samples),
        gaps=sorted({gap for gap in gaps if 0 < gap < tiles.samples}),
        stated_units_uv=units_uv.tolist(),
        positions_mm=positions_mm,
        set_aside=reasons,
        notes=[*notes, *about_positions],
    )


def _trial_arrays(path: Path, trial: Any, channels: int) -> list[Array]:
    """A cell for each trial; or one array of trials × channels × samples."""
    if is_array(trial) and len(trial.shape) == 3:
        if not isinstance(trial, np.ndarray):
            remedy = "Convert it with ft_checkdata(data, 'datatype', 'raw'), and save it again."
            need_memory(path, size_of(trial) * trial.dtype.itemsize, remedy)
        trial = list(loaded(trial))
    arrays = trial if isinstance(trial, list) else [trial]
    if not arrays or not all(is_array(a) and a.shape[:-1] == (channels,) for a in arrays):
        raise ValueError(f"its FieldTrip trials are not all {channels} channels × samples")
    return arrays


def _time_axes(time: Any, arrays: Sequence[Array]) -> list[Traces]:
    if is_array(time) and size_of(time) != arrays[0].shape[1]:
        time = list(loaded(time).reshape(len(arrays), -1)) if size_of(time) else []
    axes = time if isinstance(time, list) else [time] * len(arrays) * is_array(time)
    if axes and [is_array(a) and size_of(a) for a in axes] != [a.shape[1] for a in arrays]:
        raise ValueError("its FieldTrip field `time` does not have a time for each sample")
    return [Traces(axis, int(np.argmax(axis.shape))) for axis in axes]


def _trials(
    data: Struct, arrays: Sequence[Array], times: Sequence[Traces], ticks_hz: float
) -> list[Trial]:
    lengths = [int(array.shape[1]) for array in arrays]
    bounds = numbers(data.get("sampleinfo"))
    # A sampleinfo that no longer fits the trials is from before they were resampled or cut.
    known = bounds.shape == (len(arrays), 2) and (np.diff(bounds)[:, 0] + 1).tolist() == lengths
    origins = [int(each) - 1 for each in bounds[:, 0]] if known else [None] * len(arrays)
    zeros = [round(-float(axis.read(0, 1)[0, 0]) * ticks_hz) for axis in times]
    starts = accumulate(lengths, initial=0)
    return list(map(Trial, starts, lengths, origins, zeros or [0] * len(arrays)))


def _seams(path: Path, trials: Sequence[Trial]) -> list[int]:
    """Trials join only where `sampleinfo` says so."""
    seams, overlap = [], False
    for before, trial in pairwise(trials):
        if before.origin is None or trial.origin != before.origin + before.length:
            seams.append(trial.start)
        if before.origin is not None and trial.origin is not None:
            overlap |= before.origin < trial.origin < before.origin + before.length
    if overlap:
        warnings.warn(
            f"The trials of {path.name} overlap, so some samples occur twice, and an accuracy may "
            f"come out too high. If you can, give the continuous recording.",
            DataWarning,
            stacklevel=1,
        )
    return seams


def _of_channels(data: Struct, field: str, labels: Sequence[str]) -> list[str]:
    """The header describes the channels of the original file, of which these may be a part."""
    for struct in (data, member(data, "hdr")):
        values, theirs = texts(struct.get(field)), texts(struct.get("label")) or labels
        if len(values) == len(theirs):
            stated = dict(zip(theirs, values, strict=True))
            # A channel that was derived from others, such as G1-G2, is like the first of them.
            return [stated.get(each, stated.get(each.partition("-")[0], "")) for each in labels]
    return [""] * len(labels)


def _positions(data: Struct, names: Sequence[str]) -> tuple[dict[str, Position], list[str]]:
    elec = member(data, "elec") or member(member(data, "hdr"), "elec")
    labels = texts(elec.get("label"))
    for field in ("chanpos", "elecpos", "pnt"):
        if (points := numbers(elec.get(field))).shape == (len(labels), 3):
            positions, notes = place_contacts(labels, points, as_text(elec.get("unit")))
            matches = match_names(positions, names, whose := "the field `elec`")
            if positions and not matches:
                notes = [f"No name in {whose} is a channel's, so its positions are not used."]
            placed = {name: positions[label] for label, name in matches.items()}
            return placed, [*notes, *about_matches(matches, whose)]
    return {}, []

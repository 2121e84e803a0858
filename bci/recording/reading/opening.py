"""Opening a recording of any supported format."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from bci.arrays import Samples
from bci.errors import InputError
from bci.recording.annotations.exclusions import excluded_stretches
from bci.recording.cues.duration import with_duration
from bci.recording.journal import journal_path
from bci.recording.reading.event_table import has_cues_from_table, with_events_from
from bci.recording.reading.formats.catalogue import locate, read_file
from bci.recording.reading.part import Time, only, part_between
from bci.recording.reading.renaming import renamed
from bci.recording.reading.sidecars import apply_sidecars
from bci.recording.reading.triggers import with_trigger_events
from bci.recording.reading.units import check_scale, declare_unit
from bci.recording.recording import Recording, unreadable
from bci.recording.signal import set_inputs_aside, unique_names

_EXCERPT_SAMPLES = 4096

Source = str | PathLike[str] | Recording | Any
"""A path, a `Recording`, or an `mne.io.Raw`."""


def read(
    file: Source,
    *,
    events: str | PathLike[str] | None = None,
    stream: str | None = None,
    unit: str | None = None,
    rate: float | None = None,
    rename: str | PathLike[str] | None = None,
    duration: float | None = None,
    start: Time = None,
    stop: Time = None,
) -> Recording:
    """Open a recording, or an `mne.io.Raw`. Its samples stay on disk until they are asked for.

    `events` is a table that replaces the file's own events, and `duration` each cue's length in
    seconds. `stream` chooses among a file's signals. `unit` says what the numbers of the neural
    channels really are, and `rate` gives the rate in Hz of a file that states none. `rename` is a
    table of other names for the channels. `start` and `stop` choose a part, in seconds.
    """
    is_new = not isinstance(file, Recording)
    recording = file if isinstance(file, Recording) else _open(file, stream, rate)
    if rename is not None:
        recording = renamed(recording, Path(rename))
    part = part_between(recording, start, stop)
    if is_new:
        recording = _with_what_lies_beside(recording)
    if events is not None:
        recording = with_events_from(Path(events), recording, strict=True)
    # A table of cues already holds whatever the triggers say.
    if is_new and not has_cues_from_table(recording):
        recording = _with_triggers(recording, part)
    if duration is not None:
        recording = with_duration(recording, duration)
    if unit is not None:
        recording = _in_unit(recording, unit)
    recording = only(part, recording)
    if unit is not None or is_new:
        middle = max(recording.samples - _EXCERPT_SAMPLES, 0) // 2
        excerpt = recording.read(middle, middle + _EXCERPT_SAMPLES)
        check_scale(recording.name, recording.signal, excerpt, recording.stated_units_uv)
    return recording


def _open(file: Source, stream: str | None, rate_hz: float | None) -> Recording:
    if isinstance(file, str | PathLike):
        path = locate(Path(file))
        try:
            return _with_settled_channels(read_file(path, stream, rate_hz))
        except Exception as error:
            raise unreadable(path, error) from error
    if not hasattr(file, "annotations") or not hasattr(file, "n_times"):
        raise InputError(
            f"A {type(file).__name__} is not a recording. Give a path, or an mne.io.Raw."
        )
    from bci.recording.reading.formats.mne_raw import from_raw

    return _with_settled_channels(from_raw(file))


def _with_what_lies_beside(recording: Recording) -> Recording:
    try:
        recording = apply_sidecars(recording)
    except Exception as error:
        raise unreadable(recording.path or recording.name, error) from error
    return replace(recording, events=[*recording.events, *excluded_stretches(recording)])


def _with_triggers(recording: Recording, part: range) -> Recording:
    try:
        found = with_trigger_events(recording, part.start, part.stop)
    except Exception as error:
        raise unreadable(recording.path or recording.name, error) from error
    # The samples of one of our runs must stay as its journal's checksums have them.
    is_ours = recording.path and journal_path(recording.path).is_file()
    return replace(found, fetch=recording.fetch) if is_ours else found


def _with_settled_channels(recording: Recording) -> Recording:
    """Make the channel names unique and set amplifier inputs aside. Both need all the names."""
    pairs = zip(recording.signal.channels, unique_names(recording.channels), strict=True)
    channels = set_inputs_aside([msgspec.structs.replace(c, name=name) for c, name in pairs])
    return replace(recording, signal=msgspec.structs.replace(recording.signal, channels=channels))


def _in_unit(recording: Recording, unit: str) -> Recording:
    signal, factors = declare_unit(recording.signal, recording.stated_units_uv, unit)

    def fetch(start: int, stop: int) -> Samples:
        return np.asarray(recording.fetch(start, stop) * factors[:, None], dtype=np.float32)

    return replace(
        recording,
        signal=signal,
        fetch=fetch,
        stated_units_uv=(factors * recording.stated_units_uv).tolist(),
    )

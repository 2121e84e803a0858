"""Opening a recording of any supported format."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import msgspec
import numpy as np

from bci.arrays import Samples
from bci.errors import InputError, listing
from bci.recording.annotations.exclusions import excluded_stretches
from bci.recording.reading.formats.brainvision.header import in_any_case
from bci.recording.reading.sidecars import apply_sidecars, read_events
from bci.recording.reading.triggers import trigger_events
from bci.recording.reading.units import check_scale, declare_unit
from bci.recording.recording import Recording, unreadable
from bci.recording.signal import set_inputs_aside, unique_names

# Readers are given by name, so that opening one format does not import the others' libraries.
_READERS = {
    ".edf": "edf.reader:read_edf",
    ".bdf": "edf.reader:read_edf",
    ".vhdr": "brainvision.reader:read_brainvision",
    ".fif": "mne_raw:read_fif",
    ".fif.gz": "mne_raw:read_fif",
    ".dat": "bci2000.reader:read_bci2000",
    ".xdf": "xdf.reader:read_xdf",
    **{f".ns{number}": "nsx:read_nsx" for number in range(1, 7)},
}
_BRAINVISION_PARTS = (".eeg", ".vmrk", ".dat")
_EXCERPT_SAMPLES = 4096

Source = str | PathLike[str] | Recording | Any
"""A path, a `Recording`, or an `mne.io.Raw`."""


def read(
    file: Source,
    *,
    events: str | PathLike[str] | None = None,
    stream: str | None = None,
    unit: str | None = None,
) -> Recording:
    """Open a recording, or an `mne.io.Raw`. Its samples stay on disk until they are asked for.

    `events` is a table that replaces the file's own events, `stream` chooses among the signals of
    an XDF file, and `unit` says what the numbers of the neural channels really are.
    """
    recording = file if isinstance(file, Recording) else _open(file, stream)
    if events is not None:
        recording = replace(recording, events=read_events(Path(events), recording, strict=True))
    if unit is not None:
        recording = _in_unit(recording, unit)
    if unit is not None or not isinstance(file, Recording):
        middle = max(recording.samples - _EXCERPT_SAMPLES, 0) // 2
        excerpt = recording.read(middle, middle + _EXCERPT_SAMPLES)
        check_scale(recording.name, recording.signal, excerpt, recording.stated_units_uv)
    return recording


def _open(file: Source, stream: str | None) -> Recording:
    if isinstance(file, str | PathLike):
        path = _locate(Path(file))
        try:
            return _completed(_read_file(path, stream))
        except Exception as error:
            raise unreadable(path, error) from error
    if not hasattr(file, "annotations") or not hasattr(file, "n_times"):
        raise InputError(
            f"A {type(file).__name__} is not a recording. Give a path, or an mne.io.Raw."
        )
    from bci.recording.reading.formats.mne_raw import from_raw

    return _completed(from_raw(file))


def _locate(path: Path) -> Path:
    if path.is_dir():
        inside = sorted(each for each in path.rglob("*") if _reader(each) and each.is_file())
        if len(inside) != 1:
            names = listing((each.relative_to(path) for each in inside), 5)
            raise InputError(
                f"{path} is a folder; the recordings in it are: {names}. Give the path of one."
            )
        return inside[0]
    if not path.is_file():
        raise InputError(
            f"{path} does not exist. Give the path of a recording; for a run, its .vhdr."
        )
    if path.suffix.lower() in _BRAINVISION_PARTS:
        return in_any_case(path.with_suffix(".vhdr")) or path
    return path


def _reader(path: Path) -> str | None:
    return next((each for end, each in _READERS.items() if path.name.lower().endswith(end)), None)


def _read_file(path: Path, stream: str | None) -> Recording:
    if (reader := _reader(path)) is None:
        raise InputError(
            f"Cannot read {path}: its name does not end as a known format's does. Give a file that "
            f"ends in {listing(_READERS, 20)}."
        )
    if not path.stat().st_size:
        raise ValueError("it is empty")
    arguments = (path, stream) if reader == _READERS[".xdf"] else (path,)
    recording: Recording = resolve_name(f"bci.recording.reading.formats.{reader}")(*arguments)
    return recording


def _completed(recording: Recording) -> Recording:
    own_events = recording.events
    recording = apply_sidecars(_with_settled_channels(recording))
    # An events sidecar already holds whatever the triggers say.
    if recording.events is own_events and (triggers := trigger_events(recording)):
        recording = replace(
            recording, events=sorted([*own_events, *triggers], key=lambda e: e.start)
        )
    return replace(recording, events=[*recording.events, *excluded_stretches(recording)])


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

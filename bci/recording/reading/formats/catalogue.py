"""Which recording a path means, which format it has, and which reader opens it."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from pkgutil import resolve_name

from bci.errors import InputError, listing
from bci.recording.reading.formats.brainvision.header import in_any_case
from bci.recording.reading.formats.known import FORMATS, MATLAB, NEURALYNX, Format
from bci.recording.reading.formats.shared.companions import (
    companion,
    files_ending,
    is_mac_metadata,
)
from bci.recording.reading.needs import need_libraries
from bci.recording.recording import Recording

_START_BYTES = 256
_SAME_RATE = 1e-3
_NEURALYNX_START = b"########"
_NO_WHOLE = (None, NEURALYNX)
"""One Neuralynx file is a channel. The folder is the recording."""


def locate(path: Path) -> Path:
    """What a reader takes, given any file of a set, or a folder that holds one recording."""
    if not path.exists():
        raise InputError(
            f"{path} does not exist. Give the path of a recording; for a run, its .vhdr."
        )
    if path.is_file() and _format_of(path):
        return path
    real = path.resolve()
    for folder in (path, real, *path.parents, *real.parents):
        if folder.is_dir() and (found := _format_of(folder)) and found.is_folder:
            return folder
    if path.is_dir():
        inside = list(_recordings_in(path))
        # Beside a recording, a MATLAB file more likely holds the task's log or the electrodes.
        inside = [each for each in inside if _format_of(each) != MATLAB] or inside
        if len(inside) != 1:
            names = listing((each.relative_to(path) for each in inside), 5)
            raise InputError(
                f"{path} is a folder; the recordings in it are: {names}. Give the path of one."
            )
        return inside[0]
    owners = list(dict.fromkeys(_owners(path)))
    if len(owners) > 1:
        names = listing(each.name for each in owners)
        raise InputError(f"{path} may belong to any of {names}. Give the path of one.")
    return owners[0] if owners else path


def read_file(path: Path, stream: str | None, rate_hz: float | None) -> Recording:
    found = _format_of(path)
    if path.is_file() and not path.stat().st_size and (found or _meanings(path)):
        raise ValueError("it is empty")
    if found is None:
        raise _unknown(path)
    need_libraries(path, found.name, *found.libraries)
    given = {"stream": stream, "rate_hz": rate_hz}
    reader = resolve_name(f"bci.recording.reading.formats.{found.reader}")
    recording: Recording = reader(path, *(given[option] for option in found.options))
    if rate_hz is not None and not math.isclose(rate_hz, recording.rate_hz, rel_tol=_SAME_RATE):
        raise InputError(
            f"--rate says {rate_hz:g} Hz, but {path.name} states {recording.rate_hz:g} Hz. Leave "
            f"--rate out: it is for files that state no rate."
        )
    return recording


def _format_of(path: Path) -> Format | None:
    """The format whose reader takes this very path."""
    is_folder = path.is_dir()
    for each in FORMATS:
        if (
            path.name.lower().endswith(each.endings)
            and each.is_folder == is_folder
            and (not each.start or re.match(each.start, _first_bytes(path)))
            and (not each.beside or companion(path, *each.beside))
        ):
            return each
    return NEURALYNX if is_folder and files_ending(path, *NEURALYNX.endings) else None


def _first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_START_BYTES)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def _recordings_in(folder: Path) -> Iterator[Path]:
    if found := _format_of(folder):
        yield folder
        if found.is_folder:
            return
    for each in sorted(folder.iterdir()):
        if each.is_dir():
            if not each.is_symlink() and os.access(each, os.R_OK | os.X_OK):
                yield from _recordings_in(each)
        elif each.is_file() and not is_mac_metadata(each) and _format_of(each) not in _NO_WHOLE:
            yield each


def _owners(part: Path) -> Iterator[Path]:
    """The recordings that have this file among their parts."""
    if _is_of_neuralynx(part):
        if _format_of(part.parent):
            yield part.parent
        return
    for each, stem in _sets_of(part):
        for ending in each.endings:
            if (main := in_any_case(part.with_name(stem + ending))) and _format_of(main) == each:
                yield main


def _is_of_neuralynx(path: Path) -> bool:
    """Blackrock's events end in `.nev` too."""
    return path.suffix.lower() == ".nev" and _first_bytes(path).startswith(_NEURALYNX_START)


def _sets_of(part: Path) -> list[tuple[Format, str]]:
    """Each format that has a part with this ending, and the name that the set would have."""
    found = [
        (each, part.name[: -len(ending)])
        for each in FORMATS
        for ending in each.parts
        if part.name.lower().endswith(ending)
    ]
    # `.cdt.cef` says more than `.cef`.
    return [(each, stem) for each, stem in found if stem == min((s for _, s in found), key=len)]


def _meanings(path: Path) -> list[str]:
    """What a file with this ending could be, and what it would then need."""
    if _is_of_neuralynx(path):
        return ["as Neuralynx it needs the .ncs files beside it"]
    meanings = [
        f"as {each.name} it needs {' or '.join(stem + end for end in each.endings)} beside it"
        for each, stem in _sets_of(path)
    ]
    for each in FORMATS:
        if path.name.lower().endswith(each.endings):
            if each.beside:
                meanings.append(f"as {each.name} it needs {path.stem}{each.beside[0]} beside it")
            elif each.is_folder:
                meanings.append(f"as {each.name} it must be a folder, so unpack it")
            else:
                meanings.append(f"it does not begin as {each.name} files do")
    return meanings


def _unknown(path: Path) -> InputError:
    if meanings := _meanings(path):
        return InputError(
            f"Cannot read {path}: {'; '.join(meanings)}. Copy all of the recording's files into "
            f"one folder, or export it as EDF+."
        )
    endings = dict.fromkeys(ending for each in FORMATS for ending in each.endings)
    return InputError(
        f"Cannot read {path}: its name does not end as a known format's does. Give a file that "
        f"ends in {listing(endings, len(endings))}, or export the recording as EDF+."
    )

"""Opening a recording of any supported format."""

from importlib import import_module
from os import PathLike
from pathlib import Path

from bci.errors import InputError, listing
from bci.recording.recording import Recording, unreadable
from bci.recording.sidecars import apply_sidecars

# By name, so that opening one format does not import the libraries of the others.
_READERS = {
    ".dat": "bci2000",
    ".edf": "edf",
    ".fif": "mne_raw:read_fif",
    ".vhdr": "brainvision",
}

Source = str | PathLike[str] | Recording


def read(file: Source) -> Recording:
    """Open a recording. Only its header and its events are read until samples are asked for."""
    if isinstance(file, Recording):
        return file
    path = Path(file)
    if not path.is_file():
        problem = "is a folder, not a recording" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {problem}. Give the path of a recording; for a run, its .vhdr.")
    if path.suffix.lower() not in _READERS:
        raise InputError(
            f"Cannot read {path}: its name does not end as a known format's does. Give a file that "
            f"ends in {listing(_READERS)}."
        )
    module, _, function = _READERS[path.suffix.lower()].partition(":")
    reader = getattr(import_module(f"bci.recording.readers.{module}"), function or f"read_{module}")
    try:
        return apply_sidecars(reader(path))
    except Exception as error:
        raise unreadable(path, error) from error

"""Which format a file has, and which reader opens it."""

from pathlib import Path
from pkgutil import resolve_name

from bci.errors import InputError, listing
from bci.recording.reading.formats.brainvision.header import in_any_case
from bci.recording.recording import Recording

# Readers are given by name, so that opening one format does not import the others' libraries.
_READERS = {
    ".edf": "edf.reader:read_edf",
    ".bdf": "edf.reader:read_edf",
    ".vhdr": "brainvision.reader:read_brainvision",
    ".fif": "mne_raw:read_fif",
    ".fif.gz": "mne_raw:read_fif",
    ".dat": "bci2000.reader:read_bci2000",
    ".xdf": "xdf.reader:read_xdf",
    ".nwb": "nwb.reader:read_nwb",
    ".mat": "matlab.reader:read_matlab",
    **{f".ns{number}": "nsx:read_nsx" for number in range(1, 7)},
}
_BRAINVISION_PARTS = (".eeg", ".vmrk", ".dat")


def locate(path: Path) -> Path:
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


def read_file(path: Path, stream: str | None, rate_hz: float | None) -> Recording:
    if (reader := _reader(path)) is None:
        raise InputError(
            f"Cannot read {path}: its name does not end as a known format's does. Give a file that "
            f"ends in {listing(_READERS, 20)}."
        )
    if not path.stat().st_size:
        raise ValueError("it is empty")
    arguments = {
        _READERS[".xdf"]: (path, stream),
        _READERS[".nwb"]: (path, stream),
        _READERS[".mat"]: (path, stream, rate_hz),
    }.get(reader, (path,))
    recording: Recording = resolve_name(f"bci.recording.reading.formats.{reader}")(*arguments)
    return recording

"""EDF, EDF+ and BDF files."""

from dataclasses import replace
from pathlib import Path

import mne
import msgspec

from bci.recording.origin import origin_in
from bci.recording.readers.mne_raw import from_raw
from bci.recording.recording import Recording


def read_edf(path: Path) -> Recording:
    recording = from_raw(mne.io.read_raw(path, verbose="error"), path.suffix[1:].upper(), path)
    with path.open("rb") as file:
        origin = origin_in(file.read(256).decode("latin-1"))
    return replace(recording, signal=msgspec.structs.replace(recording.signal, origin=origin))

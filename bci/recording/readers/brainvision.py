"""BrainVision files, our own runs among them."""

from dataclasses import replace
from pathlib import Path

import mne
import msgspec

from bci.recording.brainvision_writer import CUE_TYPE
from bci.recording.origin import origin_in
from bci.recording.readers.mne_raw import from_raw
from bci.recording.recording import Recording


def read_brainvision(path: Path) -> Recording:
    recording = from_raw(mne.io.read_raw_brainvision(path, verbose="error"), "BrainVision", path)
    origin = origin_in(path.read_text(encoding="latin-1"))
    return replace(
        recording,
        signal=msgspec.structs.replace(recording.signal, origin=origin),
        events=[e._replace(label=e.label.removeprefix(f"{CUE_TYPE}/")) for e in recording.events],
    )

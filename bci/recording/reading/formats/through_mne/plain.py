"""The formats whose readers need next to nothing put right."""

import warnings
from pathlib import Path
from typing import Any

import mne

from bci.recording.reading.formats.mne_raw import from_raw, values_of
from bci.recording.reading.formats.through_mne.opening import open_raw
from bci.recording.recording import Recording

_NEDF_RECORD_SAMPLES = 5


def read_fif(path: Path) -> Recording:
    with warnings.catch_warnings(record=True) as complaints, mne.utils.catch_logging():
        warnings.simplefilter("always")
        raw = mne.io.read_raw_fif(path, verbose="warning")
    cut_short = any("Invalid tag" in str(complaint.message) for complaint in complaints)
    return from_raw(raw, "FIF", path, cut_short=cut_short)


def read_nexstim(path: Path) -> Recording:
    raw = open_raw("read_raw_eximia", path)
    # MNE leaves the numbers in µV, though it calls them volts.
    units = [("" if kind == "stim" else "uV", 1.0) for kind in raw.get_channel_types()]
    return from_raw(raw, "Nexstim eXimia", path, units=units)


def read_nedf(path: Path) -> Recording:
    raw = open_raw("read_raw_nedf", path)

    def values(start: int, stop: int) -> Any:
        # MNE miscounts the records unless a piece begins with one.
        early = start % _NEDF_RECORD_SAMPLES
        return values_of(raw, start - early, stop)[:, early:]

    return from_raw(raw, "Neuroelectrics", path, values=values)


def read_ahdr(path: Path) -> Recording:
    return from_raw(open_raw("read_raw_brainvision", path), "BrainVision", path)


def read_ctf(path: Path) -> Recording:
    return from_raw(open_raw("read_raw_ctf", path, clean_names=True), "CTF", path)


def read_kit(path: Path) -> Recording:
    return from_raw(open_raw("read_raw_kit", path), "KIT", path)

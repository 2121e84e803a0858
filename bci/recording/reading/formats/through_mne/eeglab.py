"""EEGLAB: a MATLAB file `.set`, with the samples inside it or in `.fdt`."""

import re
from pathlib import Path
from typing import Any

from bci.errors import InputError
from bci.recording.reading.formats.mne_raw import SCALED_MICROVOLTS, Event, events_of, from_raw
from bci.recording.reading.formats.shared.companions import companion, files_ending
from bci.recording.reading.formats.shared.quiet import quiet
from bci.recording.reading.formats.shared.stand_ins import Content
from bci.recording.reading.formats.through_mne.opening import open_raw, open_set
from bci.recording.reading.needs import need_libraries, need_memory
from bci.recording.recording import Recording

_LOADED_PER_STORED_BYTE = 6
_LOADED_BYTES_PER_VALUE = 12
_REMEDY = "In EEGLAB, save it as two files, .set and .fdt, or save only the task."


def read_eeglab(path: Path) -> Recording:
    with path.open("rb") as file:
        if file.read(10) == b"MATLAB 7.3":
            need_libraries(path, "MATLAB v7.3", "pymatreader", "h5py")
    need_memory(path, _LOADED_PER_STORED_BYTE * path.stat().st_size, _REMEDY)
    raw = _open(path)
    if not raw.preload and raw.filenames[0].suffix.lower() == ".set":
        need_memory(path, _LOADED_BYTES_PER_VALUE * len(raw.ch_names) * int(raw.n_times), _REMEDY)
        with quiet():
            raw.get_data(stop=1)  # This loads them all, once.
    # MNE scales every channel as if it were in µV, even a trigger.
    units = [SCALED_MICROVOLTS] * len(raw.ch_names)
    events = [_event(*event) for event in events_of(raw)]
    return from_raw(raw, "EEGLAB", path, units=units, events=events)


def _open(path: Path) -> Any:
    try:
        try:
            return open_raw("read_raw_eeglab", path)
        except (FileNotFoundError, ValueError):
            # MNE knows the endings only in lower case.
            files: dict[str, Content | None] = {"a.set": path, "a.fdt": companion(path, ".fdt")}
            files |= {f"{each.stem}.fdt": each for each in files_ending(path.parent, ".fdt")}
            return open_set("read_raw_eeglab", files, preload=files["a.fdt"] is None)
    except FileNotFoundError as error:
        raise InputError(
            f"{path} cannot be read without {path.stem}.fdt, which holds the samples. Copy it into "
            f"the same folder."
        ) from error
    except TypeError as error:
        if "number of trials" not in str(error):
            raise
        raise InputError(
            f"{path} is cut into epochs. Give the continuous data set that it was made from."
        ) from error


def _event(label: str, start: int, length: int) -> Event:
    # MATLAB keeps a code as a floating-point number.
    label = re.sub(r"^(-?\d+)\.0$", r"\1", label)
    # A boundary's duration is that of what was cut out.
    return label, start, 0 if label == "boundary" else length

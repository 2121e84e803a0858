"""An EEGLAB structure that was saved as a .mat file, which MNE takes only as a .set."""

from functools import partial
from pathlib import Path

import numpy as np

from bci.errors import InputError
from bci.recording.reading.formats.containers.arrays import Tiles, Traces
from bci.recording.reading.formats.containers.conditions import as_text
from bci.recording.reading.formats.containers.contacts import describe_contacts
from bci.recording.reading.formats.matlab.fields import is_array, number, settle_rate, structs
from bci.recording.reading.formats.matlab.files import Struct
from bci.recording.recording import Recording, make_markers
from bci.recording.signal import Signal, check_size, unique_names


def is_eeglab(struct: Struct) -> bool:
    return all(field in struct for field in ("data", "srate", "chanlocs"))


def read_eeglab(path: Path, struct: Struct, given_hz: float | None) -> Recording:
    """Its data are channels × samples in µV, and its latencies count samples from 1."""
    data, contacts = struct["data"], structs(struct["chanlocs"])
    if not is_array(data) or len(data.shape) != 2 or len(contacts) not in (0, data.shape[0]):
        raise InputError(
            f"{path.name} is an EEGLAB data set whose signal is in epochs, in another file, or "
            f"not channels × samples. Save the continuous data from EEGLAB, and give the .set file."
        )
    stated_hz = number(struct["srate"])
    rate_hz = settle_rate(path, {"srate": stated_hz} if stated_hz else {}, given_hz)
    check_size(count := data.shape[0], rate_hz)
    labels, types = (
        [as_text(each.get(field)) for each in contacts] or [""] * count
        for field in ("labels", "type")
    )
    channels, units_uv, reasons = describe_contacts(unique_names(labels), ["µV"] * count, types)
    tiles = Tiles([[Traces(data, time_axis=1)]])
    events, gaps = [], set()
    for event in structs(struct.get("event")):
        label, latency = as_text(event.get("type")), number(event.get("latency"))
        if latency is not None and label in ("boundary", "-99"):
            # A boundary lies halfway between two samples.
            gaps.add(int(latency - 0.5))
        elif latency is not None and label:
            events.append((label, round(latency - 1), round(number(event.get("duration")) or 0)))
    return Recording(
        name=path.name,
        path=path,
        format="MATLAB (EEGLAB)",
        signal=Signal(channels, rate_hz),
        samples=tiles.samples,
        fetch=partial(tiles.scaled, units_uv, np.zeros(count)),
        fetch_stored=tiles.stored,
        events=make_markers(events, tiles.samples),
        gaps=sorted(gap for gap in gaps if 0 < gap < tiles.samples),
        set_aside=reasons,
    )

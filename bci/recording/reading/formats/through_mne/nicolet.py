"""Nicolet, as in the EPILEPSIAE database: a header in `.head`, and samples in `.data`.

MNE wants every entry of the header to be a number, even the patient's. It is shown only those that
describe the signal.
"""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from bci.recording.reading.formats.mne_raw import from_raw
from bci.recording.reading.formats.shared.companions import need_companion
from bci.recording.reading.formats.shared.frames import Frames
from bci.recording.reading.formats.through_mne.opening import open_set
from bci.recording.recording import Recording
from bci.recording.text.files import read_text

_SIGNAL_KEYS = ("sample_freq", "conversion_factor", "num_samples")


def read_nicolet(path: Path) -> Recording:
    head = need_companion(path, "the header", ".head")
    pairs = (line.partition("=") for line in read_text(head, expect_legacy=True).splitlines())
    entries = {key.strip(): value.strip() for key, _, value in pairs}
    if missing := [key for key in (*_SIGNAL_KEYS, "elec_names") if key not in entries]:
        raise ValueError(f"{head.name} lacks {missing[0]}")
    if entries.get("sample_bytes", "2") != "2":
        raise ValueError(f"its samples have {entries['sample_bytes']} bytes, and MNE reads only 2")
    names = [name.strip() for name in entries["elec_names"].strip("[]").split(",")]
    if int(entries.get("num_channels", len(names))) != len(names):
        raise ValueError(f"{head.name} names {len(names)} of {entries['num_channels']} channels")
    shown = "".join(f"{key}={entries[key]}\n" for key in _SIGNAL_KEYS)
    shown += f"start_ts=1970-01-02 0:0:0.0\nelec_names=[{','.join(map(str, range(len(names))))}]\n"
    raw = open_set("read_raw_nicolet", {"a.data": path, "a.head": shown}, ch_type="eeg")
    began = None
    with suppress(ValueError):
        began = datetime.fromisoformat(entries.get("start_ts", ""))
    recording = from_raw(raw, "Nicolet", path, names=names)
    return replace(recording, fetch_stored=Frames(path, "<i2", len(names)).stored, began=began)

"""Curry 7 (`.dat`, `.dap`, `.rs3`) and Curry 8 and 9 (`.cdt`, `.cdt.dpa` or `.cdt.dpo`).

MNE loads the whole file several times just to open it. So it is shown a recording of one sample,
for the channels and the events, and the frames are read from the real file.
"""

import re
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from bci.arrays import Samples
from bci.errors import InputError
from bci.recording.reading.formats.mne_raw import Event, events_of, from_raw
from bci.recording.reading.formats.shared.companions import companion, need_companion
from bci.recording.reading.formats.shared.frames import Frames
from bci.recording.reading.formats.shared.quiet import quiet
from bci.recording.reading.formats.shared.stand_ins import Content, stand_ins
from bci.recording.reading.formats.through_mne.opening import open_raw
from bci.recording.reading.needs import need_memory
from bci.recording.recording import Recording, make_markers, warn_cut_short
from bci.recording.signal import channel_kind, check_size
from bci.recording.text.files import read_text

_CONVERT = "In Curry, save it as continuous data in the raw float format."


def read_curry(path: Path) -> Recording:
    ending = path.suffix.lower()
    if ending == ".dat":
        header_name, events_name = "a.dap", "a.cef"
        header_file = need_companion(path, "the header", ".dap")
        labels = _text(need_companion(path, "the channels' names", ".rs3"))
        events_file = companion(path, ".cef", ".ceo")
    else:
        header_name, events_name, labels = "a.cdt.dpa", "a.cdt.cef", None
        header_file = need_companion(path, "the header", ".cdt.dpa", ".cdt.dpo")
        events_file = companion(path, ".cdt.cef", ".cdt.ceo")
    header, marks = _text(header_file), _text(events_file) if events_file else ""
    # MNE fails on an empty list of events.
    has_events = re.search(r"NUMBER_LIST START_LIST.*\n\s*\d", marks) is not None
    if int(_entry(header, "NumTrials") or 1) > 1 or _entry(header, "DataSampOrder") == "CHAN":
        raise InputError(f"{path} is cut into epochs, or stored channel by channel. {_CONVERT}")
    count, claimed = int(_entry(header, "NumChannels")), int(_entry(header, "NumSamples"))
    check_size(count, 1.0)
    is_text = "ASCII" in (_entry(header, "DataFormat"), _entry(header, "DataByteOrder"))

    files: dict[str, Content | None] = {
        f"a{ending}": b"0 " * count if is_text else bytes(4 * count),
        header_name: re.sub(r"(NumSamples\s*=\s*)-?\d+", r"\g<1>1", header),
        "a.rs3": labels,
        events_name: marks if has_events else None,
    }
    with stand_ins(files) as shown, quiet():
        raw = open_raw("read_raw_curry", shown, on_bad_hpi_match="ignore")
        notes = mne.read_annotations(shown.with_name(events_name)) if has_events else None
        events: list[Event] = events_of(raw, notes)
        recording = from_raw(
            raw,
            "Curry",
            # Curry keeps its trigger channel among the "others", which MNE calls miscellaneous.
            kinds=[
                channel_kind(name, None, "other") if kind == "misc" else kind
                for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
            ],
            units=[(raw._orig_units[name], 1.0) for name in raw.ch_names],
        )

    frames = Frames(path, ">f4" if _entry(header, "DataByteOrder") == "SUN" else "<f4", count)
    loaded = _load_text(path, count) if is_text else None
    present, spare = frames.present() if loaded is None else (loaded.shape[1], 0)
    if present < claimed or (claimed < 0 and spare):
        warn_cut_short(path)
    samples = min(present, claimed) if claimed > 0 else present
    scale = np.array(recording.stated_units_uv, dtype=np.float32)[:, None]

    def fetch(start: int, stop: int) -> Samples:
        stored = (
            frames.stored(slice(None), start, stop) if loaded is None else loaded[:, start:stop]
        )
        return np.asarray(stored * scale, dtype=np.float32)

    return replace(
        recording,
        name=path.name,
        path=path,
        samples=samples,
        fetch=fetch,
        fetch_stored=frames.stored if loaded is None else None,
        events=make_markers(events, samples),
    )


def _text(path: Path) -> str:
    return "\n".join([*read_text(path, expect_legacy=True).splitlines(), ""])


def _entry(header: str, key: str) -> str:
    found = re.search(rf"^\s*{key}[ \t]*=[ \t]*(\S*)", header, re.MULTILINE)
    return found[1] if found else ""


def _load_text(path: Path, channels: int) -> Samples:
    need_memory(path, 2 * path.stat().st_size, _CONVERT)
    numbers = np.fromfile(path, np.float32, sep=" ")
    return numbers[: len(numbers) // channels * channels].reshape(-1, channels).T

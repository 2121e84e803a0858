"""Nihon Kohden: samples in `.EEG`, names in `.21E` and events in `.LOG`.

MNE chooses a channel's gain and type by its name, so `FZ` and `LX1` are no contacts to it, and a
name that occurs twice gets a DC input's gain. We show it the inputs' numbers in place of names. The
`.PNT` file, which describes the patient, is never opened.
"""

import re
import warnings
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from bci.errors import DataWarning, InputError
from bci.recording.pieces import pieces_of
from bci.recording.reading.formats.mne_raw import SCALED_MICROVOLTS, events_of, from_raw, values_of
from bci.recording.reading.formats.shared.companions import companion
from bci.recording.reading.formats.shared.fields import field_text
from bci.recording.reading.formats.shared.frames import Frames, Segments
from bci.recording.reading.formats.through_mne.opening import open_set
from bci.recording.recording import Recording

_NUMBERED = "[ELECTRODE]\n" + "".join(f"{code}={code}\n" for code in range(256))
_DC_INPUTS = range(42, 74)
_MARKS = (76, 77)
_GROUND = (19, "E")
_BLOCK_HEADER_BYTES, _CHANNEL_HEADER_BYTES, _DATE_OFFSET = 0x27, 10, 0x14
_ZERO = 0x8000
_MOST_SPARE_BYTES = 2**16


def read_nihon_kohden(path: Path) -> Recording:
    log = _optional(path, ".LOG", "its events are not read")
    raw = open_set(
        "read_raw_nihon", {"a.EEG": path, "a.21E": _NUMBERED, "a.LOG": log}, encoding="latin-1"
    )
    header = raw._raw_extras[0]["header"]
    blocks = header["controlblocks"][0]["datablocks"]
    frames, lengths = [_frames(path, b) for b in blocks], [int(b["n_samples"]) for b in blocks]
    segments = Segments(frames, lengths)
    end_byte = frames[-1].offset + lengths[-1] * frames[-1].frame_bytes
    _check_nothing_is_unread(path, end_byte, str(header["version"]))

    codes = [int(code) for code in header["ch_names"]]
    usual = open_set("read_raw_nihon", {"a.EEG": path})._raw_extras[0]["header"]["ch_names"]
    own = _read_names(_optional(path, ".21E", "its channels get the inputs' standard names"))
    names = [own.get(code) or name for code, name in zip(codes, usual, strict=True)]
    reasons = [_reason_aside(code, name) for code, name in zip(codes, names, strict=True)]

    def values(start: int, stop: int) -> Any:
        # MNE goes astray in a piece that spans two blocks.
        pieces = pieces_of(segments.bounds, start, stop)
        return np.hstack([values_of(raw, a, b) for _, a, b in pieces])

    recording = from_raw(
        raw,
        "Nihon Kohden",
        path,
        names=names,
        kinds=["misc" if reason else "eeg" for reason in reasons],
        units=[SCALED_MICROVOLTS] * len(names),
        events=[(field_text(label.encode("latin-1")), at, 0) for label, at, _ in events_of(raw)],
        values=values,
    )
    return replace(
        recording,
        fetch_stored=lambda *wanted: segments.stored(*wanted).astype(np.int32) - _ZERO,
        set_aside={name: why for name, why in zip(names, reasons, strict=True) if why},
        began=_began(path, blocks[0]),
    )


def _optional(path: Path, ending: str, loss: str) -> Path | None:
    if not (found := companion(path, ending)):
        message = f"{path.stem}{ending} is missing beside {path.name}, so {loss}. Copy it there."
        warnings.warn(message, DataWarning, stacklevel=1)
    return found


def _read_names(path: Path | None) -> dict[int, str]:
    names, section = {}, b""
    for line in path.read_bytes().splitlines() if path else []:
        if line.startswith(b"["):
            section = line.strip()
        elif section in (b"[ELECTRODE]", b"[REFERENCE]") and (entry := re.match(rb"(\d+)=", line)):
            names[int(entry[1])] = field_text(line[entry.end() :])
    return names


def _reason_aside(code: int, name: str) -> str:
    if code in _DC_INPUTS:
        return "it is one of the amplifier's DC inputs"
    is_own = code in _MARKS or name.startswith("$") or (code, name) == _GROUND
    return "it is the amplifier's own signal" if is_own else ""


def _frames(path: Path, block: dict[str, Any]) -> Frames:
    """Each unbroken stretch has a header, and then frames that end with a word of marks."""
    channels = int(block["n_channels"])
    header_bytes = _BLOCK_HEADER_BYTES + channels * _CHANNEL_HEADER_BYTES
    return Frames(path, "<u2", channels + 1, int(block["address"]) + header_bytes)


def _began(path: Path, block: dict[str, Any]) -> datetime | None:
    digits = np.fromfile(path, "u1", 6, offset=int(block["address"]) + _DATE_OFFSET)
    with suppress(ValueError):
        return datetime.strptime(digits.tobytes().hex(), "%y%m%d%H%M%S")
    return None


def _check_nothing_is_unread(path: Path, end_byte: int, version: str) -> None:
    """The EEG-1200 may keep its signal in extended blocks, of which MNE knows nothing."""
    size = path.stat().st_size
    if size - end_byte <= _MOST_SPARE_BYTES:
        return
    message = (
        f"The blocks that MNE can read cover only {end_byte / size:.0%} of {path.name}. "
        f"To get all of it, export it as EDF+ from the Nihon Kohden software."
    )
    if version.startswith("EEG-1200"):
        raise InputError(message)
    warnings.warn(message, DataWarning, stacklevel=1)

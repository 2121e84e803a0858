"""Nihon Kohden: samples in `.EEG`, names in `.21E` and events in `.LOG`.

MNE chooses a channel's gain and type by its name, so `FZ` and `LX1` are no contacts to it, and a
name that occurs twice gets a DC input's gain. We show it the inputs' numbers in place of names. The
`.PNT` file, which describes the patient, is never opened.
"""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bci.errors import DataWarning, InputError
from bci.recording.reading.formats.mne_raw import SCALED_MICROVOLTS, events_of, from_raw, values_of
from bci.recording.reading.formats.shared.companions import companion
from bci.recording.reading.formats.shared.fields import field_text
from bci.recording.reading.formats.shared.frames import Frames
from bci.recording.reading.formats.through_mne.opening import open_set
from bci.recording.recording import Recording

_NUMBERED = "[ELECTRODE]\n" + "".join(f"{code}={code}\n" for code in range(256))
_DC_INPUTS = range(42, 74)
_MARKS = (76, 77)
_GROUND = (19, "E")
_BLOCK_HEADER_BYTES, _CHANNEL_HEADER_BYTES, _DATE_OFFSET = 0x27, 10, 0x14
_MOST_SPARE_BYTES = 2**16


def read_nihon_kohden(path: Path) -> Recording:
    log = _optional(path, ".LOG", "its events are not read")
    files = {"a.EEG": path, "a.21E": _NUMBERED, "a.LOG": log}
    raw = open_set("read_raw_nihon", files, encoding="latin-1")
    header = raw._raw_extras[0]["header"]
    blocks = _Blocks(path, header["controlblocks"][0]["datablocks"])
    _check_nothing_is_unread(path, blocks, str(header["version"]))

    codes = [int(code) for code in header["ch_names"]]
    usual = open_set("read_raw_nihon", {"a.EEG": path})._raw_extras[0]["header"]["ch_names"]
    own = _read_names(_optional(path, ".21E", "its channels get the inputs' standard names"))
    names = [own.get(code) or name for code, name in zip(codes, usual, strict=True)]
    reasons = [_reason_aside(code, name) for code, name in zip(codes, names, strict=True)]

    def values(start: int, stop: int) -> Any:
        # MNE goes astray in a piece that spans two blocks.
        return np.hstack([values_of(raw, *piece) for _, *piece in blocks.pieces(start, stop)])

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
        fetch_stored=blocks.stored,
        set_aside={name: why for name, why in zip(names, reasons, strict=True) if why},
        began=blocks.began(),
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


class _Blocks:
    """Each unbroken stretch has a header, and then frames that end with a word of marks."""

    def __init__(self, path: Path, described: Sequence[dict[str, Any]]) -> None:
        self._path, self._first_address = path, int(described[0]["address"])
        channels = int(described[0]["n_channels"])
        header_bytes = _BLOCK_HEADER_BYTES + channels * _CHANNEL_HEADER_BYTES
        self._frames = [
            Frames(path, "<u2", channels + 1, int(block["address"]) + header_bytes)
            for block in described
        ]
        self._bounds = np.cumsum([0, *(block["n_samples"] for block in described)]).tolist()
        last = self._frames[-1]
        self.end_byte = last.offset + int(described[-1]["n_samples"]) * last.frame_bytes

    def pieces(self, start: int, stop: int) -> Iterator[tuple[int, int, int]]:
        """Yield (block, start, stop) for each block's share of these samples."""
        for block in range(len(self._frames)):
            first, last = max(start, self._bounds[block]), min(stop, self._bounds[block + 1])
            if first < last:
                yield block, first, last

    def stored(self, rows: Sequence[int], start: int, stop: int) -> NDArray[np.int32]:
        pieces = [
            self._frames[block].stored(
                rows, first - self._bounds[block], last - self._bounds[block]
            )
            for block, first, last in self.pieces(start, stop)
        ]
        return np.hstack(pieces).astype(np.int32) - 0x8000

    def began(self) -> datetime | None:
        digits = np.fromfile(self._path, "u1", 6, offset=self._first_address + _DATE_OFFSET)
        with suppress(ValueError):
            return datetime.strptime(digits.tobytes().hex(), "%y%m%d%H%M%S")
        return None


def _check_nothing_is_unread(path: Path, blocks: _Blocks, version: str) -> None:
    """The EEG-1200 may keep its signal in extended blocks, of which MNE knows nothing."""
    size = path.stat().st_size
    if size - blocks.end_byte <= _MOST_SPARE_BYTES:
        return
    message = (
        f"The blocks that MNE can read cover only {blocks.end_byte / size:.0%} of {path.name}. "
        f"To get all of it, export it as EDF+ from the Nihon Kohden software."
    )
    if version.startswith("EEG-1200"):
        raise InputError(message)
    warnings.warn(message, DataWarning, stacklevel=1)

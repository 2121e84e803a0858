"""Which of a folder's NCS files make up one recording."""

import re
import warnings
from collections import defaultdict
from datetime import datetime
from pathlib import Path
from statistics import mode
from typing import Any, NamedTuple

import numpy as np
from neo.rawio.neuralynxrawio.nlxheader import NlxHeader
from numpy.typing import NDArray

from bci.errors import DataWarning, InputError, listing, spans
from bci.recording.reading.formats.shared.companions import files_ending
from bci.recording.reading.formats.shared.fields import natural_order
from bci.recording.reading.formats.shared.quiet import quiet
from bci.recording.recording import warn_cut_short
from bci.recording.signal import describe_channel

HEADER_BYTES: int = NlxHeader.HEADER_SIZE
RECORD_SAMPLES = 512
RECORD = np.dtype(
    [
        ("time_us", "<u8"),
        ("channel", "<u4"),
        ("rate_hz", "<u4"),
        ("valid", "<u4"),
        ("samples", "<i2", RECORD_SAMPLES),
    ]
)
_SKEW_US = 10_000
"""Channels with different filters are stamped a few milliseconds apart."""
_UNWRITTEN_RECORDS = 16
"""After a crash, each file lacks what was still in its buffer."""


class ChannelFile(NamedTuple):
    path: Path
    name: str
    rate_hz: float
    gain_uv: float
    records: int
    began: datetime | None

    @property
    def part(self) -> str:
        """When a recording goes on in new files, they get `_0001`, `_0002` and so on."""
        found = re.search(r"_\d{4}$", self.path.stem)
        return found[0] if found and not self.name.endswith(found[0]) else ""

    def read(self, first: int, count: int) -> NDArray[Any]:
        return np.fromfile(self.path, RECORD, count, offset=HEADER_BYTES + first * RECORD.itemsize)


def choose_channels(folder: Path, given: Path | None) -> tuple[list[ChannelFile], list[str]]:
    """The files that run in step with the `given` one, or else with most contacts; and notes."""
    paths = sorted(files_ending(folder, ".ncs"), key=lambda path: natural_order(path.stem))
    files = [_describe(p) for p in paths if p.stat().st_size >= HEADER_BYTES + RECORD.itemsize]
    if not files:
        raise ValueError("its .ncs files hold no samples")
    anchor = next((each for each in files if given and each.path.name == given.name), None)
    parts = {each.part: each.path.name for each in reversed(files)}
    if anchor is None and len(parts) > 1:
        raise InputError(
            f"{folder} holds a recording in {len(parts)} parts. Give one file of the part that you "
            f"want: {listing(sorted(parts.values()))}."
        )
    by_rate = defaultdict(list)
    for each in files:
        if anchor is None or each.part == anchor.part:
            by_rate[each.rate_hz].append(each)
    rate_hz = (
        anchor.rate_hz if anchor else max(sorted(by_rate), key=lambda r: _contacts(by_rate[r]))
    )
    notes = [
        f"The channels at {other_hz:g} Hz are left out: {spans([each.name for each in others])}. "
        f"To read them instead, give one of their .ncs files."
        for other_hz, others in by_rate.items()
        if other_hz != rate_hz
    ]
    if len(parts) > 1:
        notes.append(f"Of the {len(parts)} parts in the folder, only the given file's is read.")
    return _in_step(by_rate[rate_hz]), notes


def _describe(path: Path) -> ChannelFile:
    with quiet():
        header = NlxHeader(path, props_only=True)
        try:
            began = NlxHeader(path)["recording_opened"]
        except (OSError, ValueError):
            began = None
    if "sampling_rate" not in header or "bit_to_microVolt" not in header:
        raise ValueError(f"the header of {path.name} lacks the rate or the gain")
    name = header["channel_names"][0]
    return ChannelFile(
        path,
        path.stem if name == "unknown" else name,
        header["sampling_rate"],
        header["bit_to_microVolt"][0] * (-1 if header.get("input_inverted") else 1),
        (path.stat().st_size - HEADER_BYTES) // RECORD.itemsize,
        began,
    )


def _contacts(files: list[ChannelFile]) -> int:
    return sum(describe_channel(each.name, "uV")[0].neural for each in files)


def _in_step(files: list[ChannelFile]) -> list[ChannelFile]:
    """Leave out any file that began late, ended early or lost records, and cut the rest alike."""
    usual = mode(sorted((each.records for each in files), reverse=True))
    whole = [each for each in files if each.records >= usual - _UNWRITTEN_RECORDS]
    records = min(each.records for each in whole)
    ends_us = np.array([[f.read(n, 1)["time_us"][0] for n in (0, records - 1)] for f in whole], int)
    usual_us = mode(map(tuple, ends_us.tolist()))
    skews_us = np.abs(ends_us - usual_us).max(axis=1)
    kept = [each for each, skew_us in zip(whole, skews_us, strict=True) if skew_us <= _SKEW_US]
    if lost := [each.name for each in files if each not in kept]:
        message = (
            f"These do not cover the same times as the others, and are left out: {listing(lost)}."
        )
        warnings.warn(message, DataWarning, stacklevel=1)
    records = min(each.records for each in kept)
    shortest = min(kept, key=lambda each: each.path.stat().st_size).path
    if records < usual or (shortest.stat().st_size - HEADER_BYTES) % RECORD.itemsize:
        warn_cut_short(shortest)
    return [each._replace(records=records) for each in kept]

"""BrainVision files, our own runs among them."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bci.arrays import Samples
from bci.errors import DataWarning, listing
from bci.recording.origin import origin_in
from bci.recording.reading.formats.brainvision.header import (
    Header,
    read_header,
    read_lines,
    split_cells,
)
from bci.recording.reading.formats.brainvision.text import TextSamples
from bci.recording.reading.formats.strided import read_strided
from bci.recording.recording import Recording, make_markers, warn_cut_short
from bci.recording.signal import Signal, describe_channel
from bci.recording.writing.brainvision import CUE_TYPE

_SAMPLE_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_PIECE_BYTES = 2**22
_SEGMENT = "New Segment/"


def read_brainvision(path: Path) -> Recording:
    header = read_header(path)
    if (data := header.companion("DataFile")) is None:
        raise ValueError("its BrainVision header lacks a valid DataFile")
    # Count the samples before reading the markers. If the run is still being written, every gap in
    # the counted samples then has its marker.
    stored = (TextSamples if header.says("DataFormat", "ASCII") else _BinarySamples)(header, data)
    events = _read_markers(header)
    gaps = {start for label, start, _ in events if label.startswith(_SEGMENT)}
    described = list(map(describe_channel, header.names, header.units))
    units_uv = [factor for _, factor in described]
    scale = np.multiply(header.resolutions, units_uv)[:, None]

    def fetch(start: int, stop: int) -> Samples:
        return np.ascontiguousarray(stored.read(start, stop) * scale, dtype=np.float32)

    return Recording(
        name=path.name,
        path=path,
        format="BrainVision",
        signal=Signal([each for each, _ in described], header.rate_hz, origin_in(header.text)),
        samples=stored.samples,
        fetch=fetch,
        fetch_stored=stored.read_rows if isinstance(stored, _BinarySamples) else None,
        events=[
            marker._replace(label=marker.label.removeprefix(f"{CUE_TYPE}/"))
            for marker in make_markers(events, stored.samples)
        ],
        gaps=sorted(gap for gap in gaps if 0 < gap < stored.samples),
        positions_mm=header.positions_mm,
        stated_units_uv=units_uv,
    )


class _BinarySamples:
    def __init__(self, header: Header, data: Path) -> None:
        stated_type = header.settings.get("binaryformat", "INT_16").upper()
        if stated_type not in _SAMPLE_TYPES:
            raise ValueError(f"its BinaryFormat is {stated_type}, not {listing(_SAMPLE_TYPES)}")
        order = ">" if header.says("UseBigEndianOrder", "YES") else "<"
        self._type = np.dtype(order + _SAMPLE_TYPES[stated_type])
        self._data, self._channels = data, len(header.names)
        self._offset = header.count("DataOffset")
        self._vectorized = header.says("DataOrientation", "VECTORIZED")
        size = max(data.stat().st_size - self._offset - header.count("TrailerSize"), 0)
        self.samples, spare = divmod(size, self._type.itemsize * self._channels)
        stated = header.count("DataPoints")
        if self._vectorized and 0 < stated <= self.samples:
            self.samples = stated
        elif spare or self.samples < stated:
            if self._vectorized:
                raise ValueError(
                    "it stores one channel after another, and was cut short in the last ones"
                )
            warn_cut_short(header.path)

    def read(self, start: int, stop: int) -> NDArray[Any]:
        """(channels, samples)"""
        if self._vectorized:
            return self.read_rows(range(self._channels), start, stop)
        values = self._values(start * self._channels, (stop - start) * self._channels)
        return values.reshape(stop - start, self._channels).T

    def read_rows(self, rows: Sequence[int], start: int, stop: int) -> NDArray[Any]:
        """(rows, samples), with little memory for the other channels."""
        if self._vectorized:
            return np.array(
                [self._values(row * self.samples + start, stop - start) for row in rows]
            )
        size, first = self._type.itemsize, min(rows)
        offset = self._offset + (start * self._channels + first) * size
        width = (max(rows) + 1 - first) * size
        picked = []
        step = max(_PIECE_BYTES // width, 1)
        for done in range(0, stop - start, step):
            count, stride = min(step, stop - start - done), self._channels * size
            piece = read_strided(self._data, offset + done * stride, count, stride, width)
            picked.append(piece.view(self._type).T[np.subtract(rows, first)])
        return np.hstack(picked)

    def _values(self, first: int, count: int) -> NDArray[Any]:
        offset = self._offset + first * self._type.itemsize
        return np.fromfile(self._data, self._type, count, offset=offset)


def _read_markers(header: Header) -> list[tuple[str, int, int]]:
    """(label, start, length), without the segment that every recording begins with."""
    if (path := header.companion("MarkerFile")) is None:
        return []
    if not path.is_file():
        message = (
            f"The marker file of {header.path.name} is missing, and with it any cues and pauses. "
            f"Put {path.name} beside it, or give the cues with --events."
        )
        warnings.warn(message, DataWarning, stacklevel=1)
        return []
    events, damaged = [], 0
    for entry, line_end in re.findall(r"(?im)^ *Mk(?:\d+ *= *(.*)|\d*$)(\n?)", read_lines(path)):
        cells = split_cells(entry)
        kind, description, position, length, *_ = [*cells, "", "", ""]
        numbers = re.fullmatch(r" *(-?\d+) *, *(\d*) *", f"{position},{length}")
        # Without a line end or a later cell, the length may have lost digits.
        if numbers and (line_end or len(cells) > 4):
            events.append((f"{kind}/{description}", int(numbers[1]) - 1, int(numbers[2] or 0)))
        else:
            damaged += 1
    if damaged:
        message = (
            f"{path.name} was cut short or damaged; it opens without {damaged} of its markers."
        )
        warnings.warn(message, DataWarning, stacklevel=1)
    opens_with_segment = events and events[0][0].startswith(_SEGMENT) and events[0][1] <= 0
    return events[1:] if opens_with_segment else events

"""BrainVision files, written as the signal arrives.

The header holds no sample count and comes first, so the files can be read at any moment.
"""

from pathlib import Path

import numpy as np

from bci.arrays import Samples
from bci.recording.origin import origin_mark
from bci.recording.signal import Signal
from bci.recording.text.files import AppendOnlyFile, write_atomically
from bci.version import __version__

CUE_TYPE = "Cue"
"""The marker type of our cues. Our reader drops it from their labels."""


class BrainVisionWriter:
    """Raises `FileExistsError` rather than touch a recording that is there already."""

    def __init__(self, header: Path, signal: Signal) -> None:
        if header.exists():
            raise FileExistsError(header)
        self._data = AppendOnlyFile(header.with_suffix(".eeg"))
        self._markers = AppendOnlyFile(header.with_suffix(".vmrk"))
        self._marker_count = 0
        self.samples = 0
        self._markers.append(
            f"Brain Vision Data Exchange Marker File, Version 1.0\n\n[Common Infos]\n"
            f"Codepage=UTF-8\nDataFile={header.stem}.eeg\n\n[Marker Infos]\n".encode()
        )
        self.mark_gap()
        write_atomically(header, _header_text(header.stem, signal))

    def write(self, block: Samples) -> None:
        """Append (channels, samples) in µV."""
        if block.size:
            self._data.append(np.ascontiguousarray(block.T, dtype="<f4").data)
            self.samples += block.shape[1]

    def mark_cue(self, label: str, start: int, length: int) -> None:
        self._mark(CUE_TYPE, label, start, length)

    def mark_gap(self) -> None:
        self._mark("New Segment", "", self.samples, 1)

    def sync(self) -> None:
        self._data.sync()
        self._markers.sync()

    def close(self) -> None:
        self._data.close()
        self._markers.close()

    def _mark(self, kind: str, label: str, start: int, length: int) -> None:
        self._marker_count += 1
        line = f"Mk{self._marker_count}={kind},{_escape(label)},{start + 1},{length},0\n"
        self._markers.append(line.encode())


def _escape(text: str) -> str:
    return " ".join(text.splitlines()).replace(",", r"\1")


def _header_text(stem: str, signal: Signal) -> str:
    channels = "".join(
        f"Ch{number}={_escape(channel.name)},,1,{_escape(channel.unit)}\n"
        for number, channel in enumerate(signal.channels, start=1)
    )
    return (
        f"Brain Vision Data Exchange Header File Version 1.0\n\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={stem}.eeg\nMarkerFile={stem}.vmrk\nDataFormat=BINARY\n"
        f"DataOrientation=MULTIPLEXED\nNumberOfChannels={len(signal.channels)}\n"
        f"SamplingInterval={1e6 / signal.rate_hz!r}\n\n[Binary Infos]\n"
        f"BinaryFormat=IEEE_FLOAT_32\n\n[Channel Infos]\n{channels}\n[Comment]\n"
        f"Written by bci {__version__}\n{origin_mark(signal.origin)}\n"
    )

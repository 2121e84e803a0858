"""BCI2000 `.dat` files, versions 1.0 and 1.1.

MNE and neo both misread the gains, and the readers that get them right are GPL.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bci.arrays import Samples
from bci.recording.reading.formats.bci2000.header import Header, State, parse_header, parse_quantity
from bci.recording.reading.formats.strided import read_strided
from bci.recording.reading.trigger_lines.changes import ChangeFinder, Stretch
from bci.recording.recording import Marker, Recording, warn_cut_short
from bci.recording.signal import MICROVOLTS, NO_UNIT, Channel, Signal, channel_kind, check_size

_CUE_STATES = ("StimulusCode", "TargetCode")
_OUTCOME_STATES = ("ResultCode", "Feedback")
_HOUSEKEEPING = re.compile(r"Running|Recording|.*Time|__pad.*|Cursor.*|Mouse.*|Joystick.*|Eye.*")
_MOST_CUE_VALUES = 64
_SCAN_BYTES = 2**22


@dataclass(frozen=True)
class _Frames:
    path: Path
    header: Header

    def read(self, start: int, stop: int) -> NDArray[np.void]:
        frame = self.header.frame
        offset = self.header.length + start * frame.itemsize
        return np.fromfile(self.path, frame, stop - start, offset=offset)

    def signal(self, rows: Sequence[int], start: int, stop: int) -> NDArray[Any]:
        """(rows, samples), with little memory for the other channels."""
        step = max(_SCAN_BYTES // self.header.frame.itemsize, 1)
        pieces = (self.read(at, min(at + step, stop))["signal"] for at in range(start, stop, step))
        return np.hstack([piece.T[list(rows)] for piece in pieces])

    def state_vectors(self, start: int, stop: int) -> NDArray[np.uint8]:
        size, width = self.header.frame.itemsize, self.header.frame["states"].itemsize
        offset = self.header.length + (start + 1) * size - width
        return read_strided(self.path, offset, stop - start, size, width)


def read_bci2000(path: Path) -> Recording:
    with path.open("rb") as file:
        header = parse_header(file)
    rate_hz = parse_quantity(header.values("SamplingRate", 1)[0], "Hz", "SamplingRate")
    check_size(header.channels, rate_hz)
    samples, spare = divmod(path.stat().st_size - header.length, header.frame.itemsize)
    if spare:
        warn_cut_short(path)

    calibrated = header.has("SourceChGain")
    gains, offsets = np.ones(header.channels), np.zeros(header.channels)
    if calibrated:
        texts = header.values("SourceChGain", header.channels)
        gains = np.array([parse_quantity(text, "V", "SourceChGain", 1e6) for text in texts])
    if header.has("SourceChOffset"):
        texts = header.values("SourceChOffset", header.channels)
        offsets = np.array([parse_quantity(text, "", "SourceChOffset") for text in texts])
    frames = _Frames(path, header)

    def fetch(start: int, stop: int) -> Samples:
        microvolts = (frames.read(start, stop)["signal"] - offsets) * gains
        return np.asarray(microvolts, dtype=np.float32).T

    named = header.values("ChannelNames")
    names = [
        named[index] if index < len(named) and named[index] else str(index + 1)
        for index in range(header.channels)
    ]
    unit = MICROVOLTS if calibrated else NO_UNIT
    changes = _state_changes(frames, samples)
    return Recording(
        name=path.name,
        path=path,
        format="BCI2000",
        signal=Signal([Channel(name, channel_kind(name, "EEG"), unit) for name in names], rate_hz),
        samples=samples,
        fetch=fetch,
        fetch_stored=frames.signal,
        events=_events(changes),
        gaps=[start for code, start, _ in changes.get("Running", []) if code][1:],
    )


def _state_changes(frames: _Frames, samples: int) -> dict[str, list[Stretch]]:
    states = [
        state
        for state in frames.header.states
        if state.name == "Running" or not _HOUSEKEEPING.fullmatch(state.name)
    ]
    changes = _scan(frames, states, samples) if states and samples else {}
    # A custom task may have added states of its own. They count if the standard ones hold no cues.
    has_cues = any(each.code for name in _CUE_STATES for each in changes.get(name, []))
    return {
        name: stretches
        for name, stretches in changes.items()
        if name in (*_CUE_STATES, *_OUTCOME_STATES, "Running")
        or (not has_cues and len({each.code for each in stretches}) <= _MOST_CUE_VALUES)
    }


def _scan(frames: _Frames, states: list[State], samples: int) -> dict[str, list[Stretch]]:
    """Every sample has its own state vector, so this is one pass over the whole file."""
    finders = {state: ChangeFinder(0) for state in states}
    step = max(_SCAN_BYTES // max(frames.header.frame["states"].itemsize, 32), 1)
    for start in range(0, samples, step):
        vectors = frames.state_vectors(start, min(start + step, samples))
        for state, finder in finders.items():
            if not finder.gave_up:
                finder.add(state.decode(vectors))
    return {
        s.name: finder.runs().stretches() for s, finder in finders.items() if not finder.gave_up
    }


def _events(changes: dict[str, list[Stretch]]) -> list[Marker]:
    events = [
        Marker(f"{name}={code}", start, start + length)
        for name, stretches in changes.items()
        if name != "Running" and any(each.code for each in stretches)
        for code, start, length in stretches
        if code or name not in _OUTCOME_STATES
    ]
    return sorted(events, key=lambda event: event.start)

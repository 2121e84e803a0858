"""BCI2000 `.dat` files, versions 1.0 and 1.1.

MNE and neo both misread the gains, and the readers that get them right are GPL.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bci.arrays import Samples
from bci.recording.reading.formats.bci2000.header import Header, State, parse_header, parse_quantity
from bci.recording.reading.triggers import Changes, find_changes
from bci.recording.recording import Marker, Recording, warn_cut_short
from bci.recording.signal import MICROVOLTS, NO_UNIT, Channel, Signal, channel_kind, check_size

_CUE_STATES = ("StimulusCode", "TargetCode")
_OUTCOME_STATES = ("ResultCode", "Feedback")
_HOUSEKEEPING = re.compile(r"Running|Recording|.*Time|__pad.*|Cursor.*|Mouse.*|Joystick.*|Eye.*")
_MOST_CUE_VALUES = 64
_SCAN_BYTES = 2**23


@dataclass(frozen=True)
class _Frames:
    path: Path
    header: Header

    def read(self, start: int, stop: int) -> NDArray[np.void]:
        frame = self.header.frame
        offset = self.header.length + start * frame.itemsize
        return np.fromfile(self.path, frame, stop - start, offset=offset)

    def states(self, states: list[State]) -> Callable[[int, int], NDArray[np.int64]]:
        def values(start: int, stop: int) -> NDArray[np.int64]:
            vectors = self.read(start, stop)["states"]
            return np.array([state.decode(vectors) for state in states])

        return values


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
        events=_events(changes, samples),
        gaps=[start for start, running in changes.get("Running", []) if running][1:],
    )


def _state_changes(frames: _Frames, samples: int) -> dict[str, Changes]:
    def scan(states: list[State]) -> dict[str, Changes]:
        block = max(_SCAN_BYTES // max(frames.header.frame.itemsize, 8 * len(states)), 1)
        found = find_changes(frames.states(states), len(states), samples, block)
        return {state.name: each for state, each in zip(states, found, strict=True) if each}

    usual = (*_CUE_STATES, *_OUTCOME_STATES, "Running")
    changes = scan([state for state in frames.header.states if state.name in usual])
    if not any(value for name in _CUE_STATES for _, value in changes.get(name, [])):
        # The standard states hold no cues, so look in those that a custom task may have added.
        own = scan([s for s in frames.header.states if not _HOUSEKEEPING.fullmatch(s.name)])
        for name, each in own.items():
            if len({value for _, value in each}) <= _MOST_CUE_VALUES:
                changes[name] = each
    return changes


def _events(changes: dict[str, Changes], samples: int) -> list[Marker]:
    events = [
        Marker(f"{name}={value}", start, stop)
        for name, each in changes.items()
        if name != "Running" and any(value for _, value in each)
        for (start, value), (stop, _) in pairwise([*each, (samples, 0)])
        if value or name not in _OUTCOME_STATES
    ]
    return sorted(events, key=lambda event: event.start)

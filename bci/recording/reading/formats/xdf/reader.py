"""XDF files, as LabRecorder writes them: one signal stream, with cues from the marker streams."""

import warnings
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from bci.arrays import Floats, Samples
from bci.errors import DataWarning, InputError, listing
from bci.recording.origin import origin_in
from bci.recording.reading.formats.xdf.chunks import Stream, index_streams
from bci.recording.reading.formats.xdf.clock import StreamClock
from bci.recording.reading.stream_description import Described, describe_channels
from bci.recording.reading.timestamps import (
    JITTER_BLOCKS,
    JITTER_S,
    RATE_TOLERANCE,
    Jump,
    JumpFinder,
)
from bci.recording.recording import Marker, Recording, make_markers
from bci.recording.signal import NEURAL_KINDS, SLOWEST_BRAIN_SIGNAL_HZ, Signal, unique_names

_MARKER_TYPES = ("marker", "event", "trigger", "stim")
_OTHER_TYPES = ("audio", "gaze", "mocap", "emg", "ecg", "force", "markers", "control", "video")


def read_xdf(path: Path, wanted: str | None = None) -> Recording:
    streams = index_streams(path)
    stream = _choose(path, streams, wanted)
    channels, units_uv = describe_channels(
        stream.name, stream.kind, stream.channels, _labelled(stream.described)
    )
    with path.open("rb") as file:
        cues = _Cues(
            file, [each for each in streams if each is not stream and _holds_markers(each)]
        )
        gaps = _scan(file, path, stream, cues)
    firsts = [0, *accumulate(stream.counts)]

    def fetch(start: int, stop: int) -> Samples:
        chunks = range(bisect_right(firsts, start) - 1, bisect_right(firsts, stop - 1))
        with path.open("rb") as file:
            values = np.concatenate([stream.read_chunk(file, index)[1] for index in chunks])
        asked = values[start - firsts[chunks[0]] : stop - firsts[chunks[0]]]
        return np.asarray(asked * units_uv, dtype=np.float32).T

    return Recording(
        name=path.name,
        path=path,
        format="XDF",
        signal=Signal(channels, stream.rate_hz, origin_in(stream.header_text)),
        samples=firsts[-1],
        fetch=fetch,
        events=cues.markers(firsts[-1]),
        gaps=gaps,
        stated_units_uv=units_uv.tolist(),
    )


def _labelled(described: Sequence[Described]) -> Sequence[Described]:
    """Make blank or repeated labels unique. A live stream is refused for them, because it can be
    set up again, but a file cannot."""
    labels = [" ".join(each.label.split()) for each in described]
    if not any(labels):
        return described
    pairs = zip(described, unique_names(labels), strict=True)
    return [each._replace(label=label) for each, label in pairs]


def _holds_markers(stream: Stream) -> bool:
    return (
        stream.number_type is None
        or (not stream.rate_hz and stream.channels == 1)
        or stream.kind.lower().removesuffix("s") in _MARKER_TYPES
    )


def _markers_of(file: BinaryIO, stream: Stream) -> Iterator[tuple[float, int, str]]:
    """Yield each marker's time, place in the file and label."""
    clock = StreamClock(stream)
    last_s, last_row = -np.inf, np.zeros(stream.channels)
    for index, place in enumerate(stream.offsets):
        stamps_s, values = stream.read_chunk(file, index)
        times_s = clock.times_s(stamps_s, place)
        if stream.number_type and stream.rate_hz and len(values):
            # A numeric stream with a rate may be a sampled trigger line. Then 0 means idle, and a
            # code that is held counts as one cue.
            changed = (values != np.vstack([last_row, values[:-1]])).any(axis=1)
            apart = np.diff(times_s, prepend=last_s) > max(JITTER_S, 1.5 / stream.rate_hz)
            last_s, last_row = times_s[-1], values[-1]
            begins = (changed | apart) & np.nan_to_num(values).any(axis=1)
            times_s, values = times_s[begins], values[begins]
        for time_s, row in zip(times_s, values, strict=True):
            yield float(time_s), place, _label(row)


def _choose(path: Path, streams: Sequence[Stream], wanted: str | None) -> Stream:
    signals = [each for each in streams if each.number_type and each.rate_hz]
    if not signals:
        raise ValueError("it has no stream of numbers at a regular rate")
    if wanted is not None:
        candidates = [each for each in signals if each.name.casefold() == wanted.casefold()]
        candidates = candidates or [each for each in signals if str(each.number) == wanted]
    else:
        filled = [each for each in signals if any(each.counts)] or signals
        typed = [each for each in filled if each.kind.upper() in (*NEURAL_KINDS, "IEEG", "LFP")]
        plausible = [
            each
            for each in filled
            if each.rate_hz >= SLOWEST_BRAIN_SIGNAL_HZ
            and each.kind.lower() not in _OTHER_TYPES
            and not _holds_markers(each)
        ]
        candidates = [each for each in plausible if each in typed] or typed or plausible or filled
    if len(candidates) != 1:
        offers = (
            f"{s.name} (number {s.number}: {s.kind}, {s.channels} channels at {s.rate_hz:g} Hz)"
            for s in signals
        )
        problem = "several signal streams" if candidates else f"no signal stream '{wanted}'"
        raise InputError(
            f"{path} has {problem}. Give --stream a name or number from: {listing(offers, 30)}."
        )
    return candidates[0]


class _Cues:
    """Collects the markers, and matches each to the signal's sample at the same time."""

    def __init__(self, file: BinaryIO, streams: Sequence[Stream]) -> None:
        found = [(*each, s.number) for s in streams for each in _markers_of(file, s)]
        self._found = sorted((each for each in found if each[2]), key=lambda each: each[0])
        self._times_s = np.array([each[0] for each in self._found])
        self._samples: list[int | None] = [None] * len(self._found)
        self._distances = [np.inf] * len(self._found)

    def place(self, times_s: Floats, after_s: float, first_sample: int, place: int) -> None:
        """Match markers to the samples of one chunk.

        `times_s` holds, for each sample, the latest time that still rounds to that sample.
        """
        rising_s = np.maximum.accumulate(times_s)
        span = np.searchsorted(
            self._times_s, [min(after_s, times_s[0]), rising_s[-1]], side="right"
        )
        for index in range(*span):
            # If the clock went back, two samples have this time. Take the one that is nearest to
            # the marker in the file.
            if (distance := abs(self._found[index][1] - place)) < self._distances[index]:
                self._distances[index] = distance
                self._samples[index] = first_sample + int(
                    np.searchsorted(rising_s, self._times_s[index])
                )

    def markers(self, samples: int) -> list[Marker]:
        """A cue lasts until the next on its stream. One after the signal's end has no length."""
        by_stream: dict[int, list[tuple[str, int, int]]] = {}
        late = []
        for (_, _, label, stream), sample in zip(self._found, self._samples, strict=True):
            if sample is None:
                late.append(Marker(label, samples, samples))
            else:
                by_stream.setdefault(stream, []).append((label, sample, 0))
        markers = [marker for each in by_stream.values() for marker in make_markers(each, samples)]
        return sorted(markers, key=lambda marker: marker.start) + late


def _label(row: Sequence[Any]) -> str:
    return " ".join(cell if isinstance(cell, str) else f"{cell:.15g}" for cell in row).strip()


def _scan(file: BinaryIO, path: Path, stream: Stream, cues: _Cues) -> list[int]:
    """Count the samples that are really there, place the cues, and return the gaps."""
    clock, finder = StreamClock(stream), JumpFinder(stream.rate_hz)
    jumps: list[Jump] = []
    total, first_s, last_s = 0, 0.0, -np.inf
    for index, place in enumerate(stream.offsets):
        stamps_s, _ = stream.read_chunk(file, index)
        stream.counts[index] = len(stamps_s)
        if len(stamps_s):
            times_s = clock.times_s(stamps_s, place) + 0.5 / stream.rate_hz
            jumps += [
                jump._replace(sample=total + jump.sample) for jump in finder.find(times_s, 0.0)
            ]
            cues.place(times_s, last_s, total, place)
            first_s = first_s if total else times_s[0]
            total, last_s = total + len(times_s), times_s[-1]
    limit_s = JITTER_BLOCKS * _burst_s(jumps, stream.rate_hz)
    breaks = [jump for jump in jumps if abs(jump.size_s) > limit_s]
    elapsed_s = last_s - first_s - sum(jump.size_s for jump in breaks)
    if elapsed_s > 20 and abs((total - 1) / elapsed_s / stream.rate_hz - 1) > RATE_TOLERANCE:
        warnings.warn(
            f"{path.name} declares {stream.rate_hz:g} Hz, but its timestamps show "
            f"{(total - 1) / elapsed_s:.4g} Hz. The declared rate is used.",
            DataWarning,
            stacklevel=1,
        )
    return [jump.sample for jump in breaks if jump.is_gap]


def _burst_s(jumps: Sequence[Jump], rate_hz: float) -> float:
    """The sender's block length if it stamps whole blocks at once; otherwise 0.

    The stamps of such a sender jump regularly, by about the length of a block.
    """
    forward = [jump for jump in jumps if jump.size_s > 0]
    if len(forward) < 5:
        return 0.0
    apart_s = float(np.median(np.diff([jump.sample for jump in forward]))) / rate_hz
    return (
        apart_s
        if apart_s <= 2 and np.median([jump.size_s for jump in forward]) < 1.5 * apart_s
        else 0.0
    )

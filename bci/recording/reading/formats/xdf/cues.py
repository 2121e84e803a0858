"""The cues in the marker streams of an XDF file."""

import re
from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from bci.arrays import Flags, Floats
from bci.errors import listing
from bci.recording.reading.alignment import VALID_S
from bci.recording.reading.formats.shared.logged import held_or_pulsed
from bci.recording.reading.formats.xdf.chunks import Stream
from bci.recording.reading.formats.xdf.columns import code_columns, in_columns
from bci.recording.reading.formats.xdf.timeline import Timeline
from bci.recording.reading.timestamps import JITTER_S
from bci.recording.recording import Marker, make_markers

_MARKER_TYPES = ("marker", "event", "trigger", "stim")
_SENSOR_TYPES = re.compile(r"force|grip|dynamo|mocap|position|motion|gaze|e[mc]g|glove", re.I)
_EXCERPT_SAMPLES = 20_000
_MOST_CODES = 32


def typed_as_markers(stream: Stream) -> bool:
    return stream.kind.lower().removesuffix("s") in _MARKER_TYPES


def holds_markers(file: BinaryIO, stream: Stream) -> bool:
    """Whether it carries cues rather than readings.

    Its type is not enough to tell: a dynamometer may declare no rate and no type, and what a
    tracker follows are called markers too.
    """
    if stream.number_type is None:
        return True
    typed = typed_as_markers(stream)
    if not typed and (stream.rate_hz or _SENSOR_TYPES.search(stream.kind)):
        return False
    stamps_s, values = _excerpt(file, stream)
    codes = np.nan_to_num(values[:, code_columns(values)])
    if len(np.unique(codes, axis=0)) <= _MOST_CODES:
        return typed or codes.shape[1] == 1
    fractional = bool((codes != np.round(codes)).any())
    dense = stream.rate_hz > 1 / VALID_S or bool(np.mean(np.diff(stamps_s) < VALID_S) > 0.9)
    return not (fractional and dense) if typed else codes.shape[1] == 1 and not fractional | dense


def _excerpt(file: BinaryIO, stream: Stream) -> tuple[Floats, NDArray[Any]]:
    """The stamps and values of the whole stream or, if it is long, of chunks spread over it."""
    chosen = range(0, len(stream.counts), sum(stream.counts) // _EXCERPT_SAMPLES + 1)
    stamps_s, values = zip(*(stream.read_chunk(file, index) for index in chosen), strict=True)
    return np.concatenate(stamps_s), np.concatenate(values)


class Cues:
    """Collects the markers, and matches each to the signal's sample at the same time."""

    def __init__(self, file: BinaryIO, streams: Sequence[Stream]) -> None:
        self.notes: list[str] = []
        found = [each for stream in streams for each in self._markers_of(file, stream)]
        self._found = sorted(found, key=lambda each: each[0])
        self._times_s = np.array([each[0] for each in self._found])
        self._samples: list[int | None] = [None] * len(self._found)
        self._distances = [np.inf] * len(self._found)

    def _markers_of(self, file: BinaryIO, stream: Stream) -> list[tuple[float, int, str, int]]:
        """Each marker's time, place in the file, label and stream.

        Where a sampled line returns to idle, the label is empty.
        """
        sampled = _is_sampled(stream)
        known = code_columns(_excerpt(file, stream)[1]) if sampled else None
        times_s, places, values = _read_markers(file, stream, known)
        values = in_columns(values)
        codes = code_columns(values) if known is None else known
        about = ""
        if not codes.all():
            codes = _without_blanks(values, codes)
            about = (
                f" Their labels are its column {listing(np.flatnonzero(codes) + 1)}; the rest is "
                f"taken for a sample number, a counter or a time."
            )
        labels = ["" if sampled and _is_idle(row) else _label(row) for row in values[:, codes]]
        self.notes.append(f"The stream {stream.title} holds {sum(map(bool, labels))} cues.{about}")
        return [
            (time_s, place, label, stream.number)
            for time_s, place, label in zip(times_s, places, labels, strict=True)
            if label or sampled
        ]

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

    def markers(self, samples: int, rate_hz: float) -> list[Marker]:
        """A cue lasts as long as it is held, or else until the next on its stream. One after the
        signal's end has no length."""
        by_stream: dict[int, list[tuple[int, str]]] = {}
        late = []
        for (_, _, label, stream), sample in zip(self._found, self._samples, strict=True):
            if sample is not None:
                by_stream.setdefault(stream, []).append((sample, label))
            elif label:
                late.append(Marker(label, samples, samples))
        markers = []
        for changes in by_stream.values():
            changes.sort(key=lambda change: change[0])
            # Nothing tells how long the last code was held, since the stream may have ended first.
            cues = held_or_pulsed(changes, changes[-1][0], rate_hz)
            markers += make_markers([cue for cue in cues if cue[0]], samples)
        return sorted(markers, key=lambda marker: marker.start) + late


def _is_sampled(stream: Stream) -> bool:
    """A numeric stream with a rate may be a sampled trigger line. Then 0 means idle, and a code
    that is held counts as one cue."""
    return bool(stream.number_type and stream.rate_hz)


def _is_idle(codes: NDArray[Any]) -> Flags:
    return np.asarray(~codes.any(axis=-1))


def _read_markers(
    file: BinaryIO, stream: Stream, codes: Flags | None
) -> tuple[list[float], list[int], NDArray[Any]]:
    """Their times, their places in the file, and their values as (markers, columns).

    For a sampled line, `codes` flags the columns in which a change begins a marker.
    """
    all_s: list[float] = []
    places: list[int] = []
    rows: list[NDArray[Any]] = []
    last_s, last_row = -np.inf, np.zeros(stream.channels)
    for place, times_s, values in Timeline(stream).scan(file):
        begins = np.ones(len(values), dtype=bool)
        if codes is not None and len(values):
            values = np.nan_to_num(values)
            changed = (values != np.vstack([last_row, values[:-1]]))[:, codes].any(axis=1)
            apart = np.diff(times_s, prepend=last_s) > max(JITTER_S, 1.5 / stream.rate_hz)
            last_s, last_row = times_s[-1], values[-1]
            begins = changed | (apart & ~_is_idle(values[:, codes]))
        if begins.any() or not rows:
            all_s += times_s[begins].tolist()
            places += [place] * int(begins.sum())
            rows.append(values[begins])
    return all_s, places, np.concatenate(rows)


def _without_blanks(values: NDArray[Any], codes: Flags) -> Flags:
    """Leave out a column that is always 0, as the middle one of MNE's events is."""
    filled = codes & [any(cell not in (0, "0", "") for cell in column) for column in values.T]
    return np.asarray(filled) if filled.any() else codes


def _label(row: Sequence[Any]) -> str:
    return " ".join(cell if isinstance(cell, str) else f"{cell:.15g}" for cell in row).strip()

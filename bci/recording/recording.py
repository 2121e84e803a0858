"""A recording, whatever file it came from."""

import re
import unicodedata
import warnings
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bci.arrays import Floats, Samples
from bci.errors import DataWarning, InputError, listing
from bci.recording.signal import Signal

BAD = "BAD_"
"""As in MNE, how we begin the label of a stretch to be left out. `is_bad` tests for one."""
# The word ends at anything but a letter, or where a capital follows, as in "BadInterval".
_BAD_WORD = re.compile(r"(?:[^/]*/)??\s*(?:(?i:bad)(?![^\W\d_])|[Bb]ad(?=[A-Z]))")
GAP_LABELS = ("BAD_ACQ_SKIP", "BAD boundary", "EDGE boundary", "New Segment/")
"""MNE's marks of a gap. With no length they spoil nothing, since no window spans a gap anyway."""
BY_OPERATOR = "excluded by the operator"
"""The reason in `bad_channels` for a contact that was excluded without one."""
_BLOCK_VALUES = 2**20

Position = tuple[float, float, float]


class Arrangement(dict[str, Position]):
    """Positions that show how contacts lie, but not how far apart, such as those of a photograph.

    They are drawn at the default pitch. No distance between them may be reported in mm.
    """


class Located(dict[str, Position]):
    """Positions in mm, with what their sidecars say about where in the head that is."""

    space: str = ""
    """As BIDS names it, such as MNI305, ACPC or Other. Empty if nothing says."""
    sides: Mapping[str, str] = {}
    """Left or right, for the contacts whose hemisphere the table gives."""
    elsewhere: Sequence["Located"] = ()
    """The same contacts in other spaces."""

    def described(
        self, space: str, sides: Mapping[str, str], elsewhere: Sequence["Located"] = ()
    ) -> "Located":
        copy = Located(self)
        copy.space, copy.sides, copy.elsewhere = space, sides, elsewhere
        return copy


def under_names(positions: dict[str, Position], names: Mapping[str, str]) -> dict[str, Position]:
    """The positions of the keys of `names`, called by its values. They stay of their kind."""
    kept = {new: positions[old] for old, new in names.items() if old in positions}
    if not isinstance(positions, Located):
        return type(positions)(kept)
    sides = {new: positions.sides[old] for old, new in names.items() if old in positions.sides}
    others = (under_names(each, names) for each in positions.elsewhere)
    elsewhere = [each for each in others if isinstance(each, Located)]
    return Located(kept).described(positions.space, sides, elsewhere)


class Marker(NamedTuple):
    """A labelled stretch: the samples from `start` up to, but not including, `stop`."""

    label: str
    start: int
    stop: int


class Onset(Marker):
    """An event with no length of its own, whose `stop` is only where the next one begins."""

    __slots__ = ()


def is_bad(label: str) -> bool:
    """Whether it starts with the word "bad", in any letter case, also behind a marker type."""
    return _BAD_WORD.match(label) is not None


def is_remark(label: str) -> bool:
    """Whether it tells of the signal and not of the task: a bad stretch, or a gap."""
    return label in GAP_LABELS or is_bad(label)


@dataclass(frozen=True, kw_only=True)
class Recording:
    """What `bci.read` returns. Samples stay on disk until they are asked for."""

    name: str
    format: str
    signal: Signal
    samples: int
    fetch: Callable[[int, int], Samples] = field(repr=False)
    path: Path | None = None
    events: Sequence[Marker] = field(default=(), repr=False)
    gaps: Sequence[int] = ()
    """Each gap lies just before the sample with this index."""
    subject: str | None = None
    bad_channels: dict[str, str] = field(default_factory=dict)
    positions_mm: dict[str, Position] = field(default_factory=dict, repr=False)
    mains_hz: float | None = None
    stated_units_uv: Sequence[float] | float = field(default=1.0, repr=False)
    """For each channel, the factor from the unit that the file states to µV."""
    fetch_stored: Callable[[Sequence[int], int, int], NDArray[Any]] | None = field(
        default=None, repr=False
    )
    """(rows, start, stop) gives those channels' numbers as the file stores them, before any gain or
    offset, without reading the other channels."""
    notes: Sequence[str] = field(default=(), repr=False)
    """What was matched or assumed in reading it, in whole sentences."""
    set_aside: dict[str, str] = field(default_factory=dict, repr=False)
    """Why a channel is not taken for a brain contact, where more than its name tells that."""
    former_names: dict[str, str] = field(default_factory=dict, repr=False)
    """The file's own name for each channel that was renamed."""
    first_sample: int = 0
    """Where in the file it begins, if only a part was opened."""

    @property
    def channels(self) -> list[str]:
        return self.signal.names

    @property
    def rate_hz(self) -> float:
        return self.signal.rate_hz

    @property
    def duration_s(self) -> float:
        return self.samples / self.rate_hz

    @property
    def units_uv(self) -> Floats:
        """(channels,): `stated_units_uv`, also where one number stands for all."""
        return np.broadcast_to(self.stated_units_uv, len(self.channels))

    def read(self, start: int = 0, stop: int | None = None) -> Samples:
        """(channels, samples) as float32, voltages in µV. The bounds work as in a slice."""
        start, stop, _ = slice(start, stop).indices(self.samples)
        if stop <= start:
            return np.empty((len(self.signal.channels), 0), dtype=np.float32)
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                return self.fetch(start, stop)
        except Exception as error:
            raise unreadable(self.name, error) from error

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[tuple[int, Samples]]:
        """Yield (first sample's index, block), a few megabytes at a time. No block spans a gap."""
        start, stop, _ = slice(start, stop).indices(self.samples)
        length = max(_BLOCK_VALUES // len(self.signal.channels), 1)
        while start < stop:
            next_gap = bisect_right(self.gaps, start)
            end = min(start + length, stop, *self.gaps[next_gap : next_gap + 1])
            yield start, self.read(start, end)
            start = end

    def spoilt(self, trial: Marker) -> bool:
        """Whether the trial overlaps a stretch marked BAD: a disturbance, or an exclusion."""
        return any(bad.start < trial.stop and trial.start < bad.stop for bad in self._bad_stretches)

    @cached_property
    def _bad_stretches(self) -> list[Marker]:
        return [event for event in self.events if is_bad(event.label) and event.start < event.stop]

    def noted(self, *notes: str) -> "Recording":
        """The same recording, with more `notes`."""
        return replace(self, notes=list(dict.fromkeys([*self.notes, *notes])))

    def event_counts(self) -> dict[str, int]:
        return dict(sorted(Counter(event.label for event in self.events).items()))

    def labelled(self, labels: Iterable[str]) -> list[Marker]:
        """The events with any of these labels, in any letter case.

        Where none has the label itself, either part of one such as `Stimulus/S 1` will do.
        """
        known = {event.label for event in self.events}
        readings = [_readings(label, known) for label in labels]
        wanted = {label for each in readings if len(each) == 1 for label in each[0]}
        return [event for event in self.events if event.label in wanted]


def loosely(label: str) -> str:
    """What all spellings of one label have in common."""
    # BrainVision pads its codes, as in "Stimulus/S  1", and a terminal makes that hard to copy.
    # A spreadsheet may write the code 1 as 1.0.
    plain = " ".join(unicodedata.normalize("NFKC", label).split()).casefold()
    return re.sub(r"(?<=\d)\.0+$|(?<=\w)\.$", "", plain)


def _readings(label: str, known: Iterable[str]) -> list[list[str]]:
    """For each thing that the user may mean by `label`, the `known` labels that it stands for."""
    wanted, by_spelling = loosely(label), dict[str, list[str]]()
    for each in sorted(known):
        by_spelling.setdefault(loosely(each), []).append(each)
    if wanted in by_spelling:
        return [by_spelling[wanted]]
    parts = [(key.partition("/"), own) for key, own in by_spelling.items() if not is_remark(own[0])]
    if kinds := [each for (head, _, _), own in parts if head == wanted for each in own]:
        return [kinds]
    return [own for (_, _, tail), own in parts if tail and tail == wanted]


def describe_labels(recordings: Sequence[Recording]) -> str:
    """Each label with its count and usual length, the most frequent first."""
    lengths_s: dict[str, list[float]] = {}
    for recording in recordings:
        for label, start, stop in recording.events:
            lengths_s.setdefault(label, []).append((stop - start) / recording.rate_hz)
    ranked = sorted(lengths_s.items(), key=lambda each: (-len(each[1]), each[0]))
    return listing((f"{label} ({len(s)} of {median(s):.3g} s)" for label, s in ranked), 40)


def check_labels(recordings: Sequence[Recording], labels: Iterable[str], option: str) -> None:
    """Raise `InputError` for a label that none of the recordings has."""
    known = {event.label for each in recordings for event in each.events}
    names = listing((recording.name for recording in recordings), 3)
    for label in labels:
        if any(recording.labelled([label]) for recording in recordings):
            continue
        if len(readings := _readings(label, known)) > 1:
            raise InputError(
                f"'{label}' may mean any of {listing(each[0] for each in readings)} in {names}. "
                f"Give the whole label with {option}."
            )
        remedy = (
            f"The labels are: {describe_labels(recordings)}. Choose among them with {option}."
            if not all(map(is_remark, known))
            else f"There are no {'cues' if known else 'events'} at all. "
            f"Give them with --events FILE. If a channel carries them, call it TRIG with --rename."
        )
        raise InputError(f"No event is labelled '{label}' in {names}. {remedy}")


def make_markers(events: Iterable[tuple[str, int, int]], samples: int) -> list[Marker]:
    """Sort (label, start, length) events into markers.

    One with no length is an `Onset`, which lasts until the next event. A bad stretch ends none, and
    the mark of a gap has no length unless it states one.
    """
    inside = sorted(
        (event for event in events if event[1] < samples and event[1] + event[2] >= 0),
        key=lambda event: event[1],
    )
    starts = [start for label, start, _ in inside if not is_remark(label)] + [samples]

    def marker(label: str, start: int, length: int) -> Marker:
        # BrainVision gives an instant the length 1.
        if length > 1:
            return Marker(label, max(start, 0), min(start + length, samples))
        if label in GAP_LABELS:
            return Marker(label, max(start, 0), max(start, 0))
        return Onset(label, max(start, 0), starts[bisect_right(starts, start)])

    return [marker(*event) for event in inside]


def empty_recording(path: Path, format_name: str, signal: Signal) -> Recording:
    """For a file that ends before its first sample, which MNE cannot open."""
    nothing = np.empty((len(signal.channels), 0), dtype=np.float32)
    return Recording(
        name=path.name,
        path=path,
        format=format_name,
        signal=signal,
        samples=0,
        fetch=lambda *_: nothing,
    )


def warn_cut_short(path: Path) -> None:
    message = f"{path.name} was cut short; it opens up to its last whole sample."
    warnings.warn(message, DataWarning, stacklevel=1)


def unreadable(name: object, error: Exception) -> InputError:
    """Turn any reader's exception into the standard error for a file that cannot be read."""
    if isinstance(error, InputError):
        return error
    cause = " ".join(str(error).split()).rstrip(".")[:300]
    if isinstance(error, OSError) and error.strerror:
        cause = f"{error.strerror} ({Path(error.filename).name})" if error.filename else cause
    elif not isinstance(error, ValueError | RuntimeError | OSError) or not cause:
        cause = f"its contents are damaged ({type(error).__name__}: {cause})"
    return InputError(
        f"Cannot read {name}: {cause}. Check that the file is complete, and in the format that "
        f"its name says."
    )

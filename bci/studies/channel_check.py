"""Which channels of some recordings can be used, and what the mains frequency is."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bci.arrays import Samples
from bci.decoding.model import same_rate
from bci.dsp.quality import assess
from bci.errors import InputError, listing
from bci.recording.recording import BY_OPERATOR, Marker, Recording
from bci.recording.signal import find_channels
from bci.studies.impostors.epochs import Cued
from bci.studies.impostors.wires import Wires, find_wires

_MOST_SEGMENTS = 60
_MOST_VALUES = 2**24


@dataclass(frozen=True)
class ChannelCheck:
    contacts: list[str]
    """The neural channels, good or bad."""
    bad: dict[str, str]
    """The bad channels, each with the reason in words."""
    mains_hz: float | None
    wires: Wires = field(default_factory=Wires)
    """What follows the cues but is not brain. Its channels that are contacts are also `bad`."""
    stated: Collection[str] = ()
    """The channels that the operator or a sidecar called bad."""

    @property
    def good(self) -> list[str]:
        return [name for name in self.contacts if name not in self.bad]

    def with_wires(self, wires: Wires) -> "ChannelCheck":
        # A wire may also look flat or saturated, but that is not what the user needs to know.
        bad = self.bad | {
            name: why for name, why in wires.channels.items() if name not in self.stated
        }
        return replace(
            self, bad={name: bad[name] for name in self.contacts if name in bad}, wires=wires
        )


def check_channels(
    recordings: Sequence[Recording],
    exclude: Sequence[str] = (),
    task: Sequence[str] = (),
    trials: Sequence[Cued] = (),
) -> ChannelCheck:
    """Find the channels that are bad in any of the recordings, and the mains frequency.

    `task` gives the labels of the events during which the patient is active. Those are the
    movements in which wires are looked for, unless the `trials` are given.
    """
    contacts = shared_contacts(recordings)
    excluded = find_channels(exclude, recordings[0].channels, "--exclude")
    bad = dict.fromkeys(excluded, BY_OPERATOR)
    found_hz = []
    for recording in recordings:
        bad = recording.bad_channels | bad
        candidates = [name for name in contacts if name not in bad]
        faults, mains_hz = _assess(recording, candidates, recording.labelled(task))
        bad |= {candidates[index]: reason for index, reason in faults.items()}
        found_hz.append(mains_hz)
    wires = find_wires(
        trials or [Cued(each, each.labelled(task)) for each in recordings], set(contacts) - set(bad)
    )
    stated = {*excluded, *(name for each in recordings for name in each.bad_channels)}
    # A frequency found in the signal takes precedence over one stated in a sidecar.
    claims_hz = [each.mains_hz for each in recordings if each.mains_hz in (50, 60)]
    mains_hz = next(filter(None, [*found_hz, *claims_hz]), None)
    return ChannelCheck(contacts, bad, mains_hz, stated=stated).with_wires(wires)


def shared_contacts(recordings: Sequence[Recording]) -> list[str]:
    """Raises `InputError` unless the recordings come from one set-up."""
    first = recordings[0]
    contacts = first.signal.neural_names
    if not contacts:
        raise InputError(
            f"{first.name} has no neural channels, only {listing(first.channels)}. Use a recording "
            f"of ECoG, SEEG or EEG."
        )
    for other in recordings[1:]:
        difference = sorted(set(contacts) ^ set(other.signal.neural_names))
        if not same_rate(first.rate_hz, other.rate_hz):
            problem = f"their rates differ ({first.rate_hz:g} and {other.rate_hz:g} Hz)"
        elif difference:
            problem = f"only one of them has the channels {listing(difference)}"
        else:
            continue
        raise InputError(
            f"{first.name} and {other.name} cannot be pooled: {problem}. Use recordings from one "
            f"set-up."
        )
    return contacts


def excerpts(recording: Recording, names: Sequence[str]) -> tuple[list[int], Samples]:
    """Single seconds spread over a recording: where they start, and (channels, seconds,
    samples)."""
    length = max(round(recording.rate_hz), 1)
    affordable = max(_MOST_VALUES // (max(len(names), 1) * length), 4)
    count = min(recording.samples // length, _MOST_SEGMENTS, affordable)
    rows = [recording.channels.index(name) for name in names]
    starts = np.linspace(0, recording.samples - length, count).astype(int).tolist()
    segments = np.empty((len(rows), count, length), dtype=np.float32)
    for index, start in enumerate(starts):
        segments[:, index] = recording.read(start, start + length)[rows]
    return starts, segments


def _assess(
    recording: Recording, names: list[str], active: Sequence[Marker]
) -> tuple[dict[int, str], float | None]:
    starts, segments = excerpts(recording, names)
    if not segments.size:
        return {}, None
    length = segments.shape[2]
    # A dropout on every channel at once says nothing about any one of them.
    with np.errstate(invalid="ignore"):
        alive = (np.ptp(segments, axis=2) > 0).any(axis=0)
    alive |= not alive.any()
    # Activity outlasts its cue by the time it takes to react.
    quiet = np.array(
        [
            not any(e.start - length < start < e.stop + length / 2 for e in active)
            for start in starts
        ]
    )
    return assess(segments[:, alive], quiet[alive], recording.rate_hz)


def usable_channels(check: ChannelCheck) -> list[str]:
    if not check.good:
        reasons = listing((f"{name}: {reason}" for name, reason in check.bad.items()), 3)
        raise InputError(f"Every channel is bad ({reasons}). Check the cables, and record again.")
    return check.good

"""Proving that a run's samples still give the decisions in its journal."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

import msgspec
import numpy as np

from bci.decoding.model import same_rate
from bci.errors import InputError, listing
from bci.loop.events import Cue, Learned, Update
from bci.progress_bar import Progress, silent
from bci.recording.journal import Checksum, End, Journal, RunningChecksum, find_journal
from bci.recording.recording import Recording
from bci.recording.replay.stepping import step_through

Decision = Update | Cue | Learned
SCORE_TOLERANCE = 1e-9
_POSE_TOLERANCE = 1.5e-6
_UNCHECKED_AFTER_CRASH_S = 2.0
"""How much signal may lack a checksum after a crash. One is written for every quarter second of
signal, and the signal and the journal are synced twice a second."""


@dataclass(frozen=True)
class Verdict:
    difference: str | None
    """The first difference found, in words; None if the run verifies."""
    updates: int = 0
    closed: bool = True
    """False for a run that a crash cut off. It is verified up to the cut."""


def verify(recording: Recording, progress: Progress = silent) -> Verdict:
    journal = find_journal(recording.path)
    if journal is None:
        raise InputError(
            f"{recording.name} has no journal beside it, so there is nothing to verify it against. "
            f"Give the .vhdr of a run that `bci run` recorded."
        )
    end = next((entry for entry in journal.entries() if isinstance(entry, End)), None)
    difference = _other_signal(recording, journal) or _altered_samples(recording, journal, progress)
    if difference is None and end and end.sample != recording.samples:
        difference = (
            f"The journal ends after {end.sample} samples, but there are {recording.samples}."
        )
    if difference := difference or _unchecked_samples(recording, journal, end):
        return Verdict(difference)
    return _compare_decisions(recording, journal, end, progress)


def _other_signal(recording: Recording, journal: Journal) -> str | None:
    recorded = journal.header.signal
    if not same_rate(then_hz := recorded.rate_hz, recording.rate_hz):
        return f"The run had a rate of {then_hz:g} Hz, but the file says {recording.rate_hz:g} Hz."
    for number, (then, now) in enumerate(zip_longest(recorded.names, recording.channels), 1):
        if then != now:
            return f"Channel {number} was {then} in the run, but is {now} in the file."
    return None


def _altered_samples(recording: Recording, journal: Journal, progress: Progress) -> str | None:
    running = RunningChecksum(len(recording.channels))
    checks = (entry for entry in journal.entries() if isinstance(entry, Checksum))
    check, since = next(checks, None), 0
    for start, block in recording.blocks():
        progress("Checking the samples", start / recording.samples)
        while check and check.sample <= start + block.shape[1]:
            running.add(block[:, running.sample - start : max(check.sample - start, 0)])
            ours = running.entry().crc32
            if ours != check.crc32:
                altered = [
                    name
                    for row, name in enumerate(recording.channels)
                    if ours[8 * row : 8 * row + 8] != check.crc32[8 * row : 8 * row + 8]
                ]
                return (
                    f"Between samples {since} and {check.sample} "
                    f"({since / recording.rate_hz:.2f} to "
                    f"{check.sample / recording.rate_hz:.2f} s), the checksum differs from the "
                    f"journal's on channel {listing(altered, 6)}: the signal was altered."
                )
            since, check = running.sample, next(checks, None)
        running.add(block[:, running.sample - start :])
    return None


def _unchecked_samples(recording: Recording, journal: Journal, end: End | None) -> str | None:
    checked = max((e.sample for e in journal.entries() if isinstance(e, Checksum)), default=0)
    allowed = 0 if end else _UNCHECKED_AFTER_CRASH_S * recording.rate_hz
    if recording.samples - checked <= allowed:
        return None
    return (
        f"The journal's checksums end at sample {checked} of {recording.samples}, so the rest "
        f"cannot be verified."
    )


def _compare_decisions(
    recording: Recording, journal: Journal, end: End | None, progress: Progress
) -> Verdict:
    def decisions(events: Iterator[object]) -> Iterator[Decision]:
        return (event for event in events if isinstance(event, Decision))

    header = journal.header
    replayed = decisions(step_through(recording, journal, header.protocol, header.model, progress))
    updates = 0
    for then in decisions(journal.entries()):
        if then.sample > recording.samples and end is None:
            break
        if difference := _difference(then, next(replayed, None)):
            return Verdict(
                f"At sample {then.sample} ({then.sample / recording.rate_hz:.2f} s), {difference}."
            )
        updates += isinstance(then, Update)
    if (
        end
        and end.decoded is not None
        and (extra := next(replayed, None))
        and extra.sample <= end.decoded
    ):
        return Verdict(
            f"At sample {extra.sample}, replay gives {_name(extra)} that the journal lacks."
        )
    return Verdict(None, updates, closed=end is not None)


def _difference(then: Decision, now: Decision | None) -> str | None:
    if now is None or (type(now), now.sample) != (type(then), then.sample):
        instead = f"{_name(now)} at sample {now.sample}" if now else "nothing more"
        return f"the journal has {_name(then)}, but replay gives {instead}"
    for field, was in msgspec.structs.asdict(then).items():
        found = getattr(now, field)
        close = (
            field in ("score", "accuracy", "accuracy_before")
            and None not in (was, found)
            and abs(was - found) <= SCORE_TOLERANCE
        )
        # These are rounded, so the last digit may fall the other way on another processor.
        if field in ("aperture", "pose") and None not in (was, found):
            close = np.shape(was) == np.shape(found) and np.allclose(was, found, 0, _POSE_TOLERANCE)
        # Compare only a reason's kind, before the colon, so that its wording can be improved.
        if field == "reason" and was and found:
            close = was.partition(":")[0] == found.partition(":")[0]
        if was != found and not close:
            return f"the {field} is {was} in the journal, but {found} in replay"
    return None


def _name(event: Decision) -> str:
    return {Update: "an update", Cue: "a cue", Learned: "new weights"}[type(event)]

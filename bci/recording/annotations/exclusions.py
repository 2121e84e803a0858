"""Runs, trials and stretches of time that the clinician has ruled out.

No data is deleted, and an exclusion is undone by adding a later entry.
"""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import msgspec

from bci.errors import InputError
from bci.loop.events import Cue
from bci.recording.journal import find_journal
from bci.recording.recording import BAD, Marker, Recording
from bci.recording.text.files import read_text, write_atomically

EXCLUDED_LABEL = f"{BAD}excluded"
_LONGEST_S = 1e9


class Stretch(NamedTuple):
    """In seconds from the run's first sample."""

    start_s: float
    stop_s: float


Part = int | Stretch | None
"""A trial's number, a stretch, or None for the whole run."""


class _Decision(msgspec.Struct, frozen=True, omit_defaults=True):
    at: str
    trial: int | None
    """None for the whole run, unless there is a `stretch`."""
    reason: str | None
    """None takes an earlier exclusion back."""
    stretch: Stretch | None = None

    def __post_init__(self) -> None:
        if self.stretch and not 0 <= self.stretch.start_s < self.stretch.stop_s < _LONGEST_S:
            raise InputError("A stretch must lie in the run, and end after it begins")


def exclude(run: Path, reason: str, trial: Part = None) -> None:
    """Excluding a part again replaces its reason."""
    if not reason.strip():
        raise InputError("An exclusion needs a reason. Say in a few words what was wrong.")
    if isinstance(trial, int) and trial not in (known := {cue.trial for cue in _cues(run)}):
        last = max(filter(None, known), default=0)
        raise InputError(f"{run.name} has no trial {trial}. Its trials are numbered 1 to {last}.")
    _append(run, trial, reason.strip())


def restore(run: Path, trial: Part = None) -> None:
    _append(run, trial, None)


def excluded_parts(run: Path) -> dict[Part, str]:
    """The reason for each part that is excluded now."""
    latest = {each.stretch or each.trial: each.reason for each in _decisions(run)}
    return {part: reason for part, reason in latest.items() if reason is not None}


def exclusions(run: Path) -> dict[int | None, str]:
    """The reason for each trial that is excluded now; None stands for the whole run."""
    parts = excluded_parts(run)
    return {part: reason for part, reason in parts.items() if not isinstance(part, Stretch)}


def name_of(part: Part) -> str:
    """As it stands in the middle of a sentence."""
    if isinstance(part, Stretch):
        start, stop = ("{:.0f}:{:04.1f}".format(*divmod(round(each, 1), 60)) for each in part)
        return f"{start} to {stop}"
    return "the whole run" if part is None else f"trial {part}"


def samples_of(part: Part, recording: Recording, cues: Sequence[Cue]) -> list[tuple[int, int]]:
    """(start, stop) for each piece of the part. A pause may split a trial."""
    if part is None:
        return [(0, recording.samples)]
    if isinstance(part, Stretch):
        start, stop = (round(each * recording.rate_hz) for each in part)
        stop = min(max(stop, start + 1), recording.samples)
        return [(start, stop)] if start < stop else []
    stops = [cue.onset for cue in cues[1:]] + [recording.samples]
    return [(cue.onset, stop) for cue, stop in zip(cues, stops, strict=False) if cue.trial == part]


def excluded_stretches(recording: Recording) -> list[Marker]:
    if recording.path is None or not (excluded := excluded_parts(recording.path)):
        return []
    parts = [None] if None in excluded else list(excluded)
    cues = _cues(recording.path) if any(isinstance(part, int) for part in parts) else []
    pieces = [piece for part in parts for piece in samples_of(part, recording, cues)]
    return [Marker(EXCLUDED_LABEL, *piece) for piece in sorted(pieces)]


def _cues(run: Path) -> list[Cue]:
    journal = find_journal(run)
    return [entry for entry in journal.entries() if isinstance(entry, Cue)] if journal else []


def _path(run: Path) -> Path:
    return run.with_name(f"{run.stem.removesuffix('_ieeg')}_exclusions.jsonl")


def _decisions(run: Path) -> list[_Decision]:
    if not _path(run).exists():
        return []
    try:
        return msgspec.json.Decoder(_Decision).decode_lines(read_text(_path(run)))
    except msgspec.DecodeError as error:
        raise InputError(
            f"{_path(run)} is damaged: {error}. Correct it, or restore a copy."
        ) from error


def _append(run: Path, part: Part, reason: str | None) -> None:
    at = datetime.now().astimezone().isoformat(timespec="seconds")
    if isinstance(part, Stretch):
        decision = _Decision(at, None, reason, Stretch(*map(float, part)))
    else:
        decision = _Decision(at, part, reason)
    write_atomically(_path(run), msgspec.json.Encoder().encode_lines([*_decisions(run), decision]))

"""The cue's wire among the contacts, looked for as the trials arrive."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from bci.recording.recording import Marker, Recording
from bci.studies.impostors.epochs import OUTLINE_S, Cued
from bci.studies.impostors.wires import Wires, find_wires

_COUNT_BITS = 3
_FEWEST_TO_DROP = 5
"""Dropping a contact starts the map again, so the first sign of a wire only brings a note."""


class WireWatch:
    """Looks again only when there is more to go by, however often it is asked."""

    def __init__(self, contacts: Collection[str], task: Sequence[str], rest: Sequence[str]) -> None:
        self._contacts, self._task, self._rest = set(contacts), task, rest
        self._seen: list[tuple[Sequence[Marker], Sequence[Marker]]] = []
        self._found = Wires()

    def wires(self, recording: Recording) -> Wires:
        # A wire may carry the cue of one condition alone.
        runs = [self._trials(recording, condition) for condition in self._task]
        if (seen := [(run.moves, run.rests) for run in runs]) != self._seen:
            self._seen, self._found = seen, find_wires(runs, self._contacts)
        if sum(len(run.moves) for run in runs) < _FEWEST_TO_DROP:
            return _as_doubts(self._found)
        return self._found

    def _trials(self, recording: Recording, condition: str) -> Cued:
        """Only what later samples cannot change, so that the live map ends as the file's map."""
        last = recording.samples - OUTLINE_S * recording.rate_hz
        moves = [t for t in recording.labelled([condition]) if t.stop < last]
        moves = _round_number_of([t for t in moves if not recording.spoilt(t)])
        rests = [t for t in recording.labelled(self._rest) if t.stop < last]
        rests = [t for t in rests if not recording.spoilt(t)]
        before = [[t for t in rests if t.start < move.start][-1:] for move in moves]
        return Cued(recording, moves, list(dict.fromkeys(t for each in before for t in each)))


def _as_doubts(wires: Wires) -> Wires:
    doubts = {
        name: f"may be the cue's wire ({reason}). Record more trials, or check the wiring"
        for name, reason in wires.channels.items()
    }
    return replace(wires, channels={}, doubtful=wires.doubtful | doubts)


def _round_number_of(trials: list[Marker]) -> list[Marker]:
    """The first 1, 2 … 8, 10, 12, 14, 16, 20, 24 … of them: always four fifths or more."""
    spare = max(len(trials).bit_length() - _COUNT_BITS, 0)
    return trials[: len(trials) >> spare << spare]

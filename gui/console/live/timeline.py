"""A run's cues, holds and notes as marks on the time axis, built up as they come."""

from collections import deque

from bci.decoding.adaptation import REST
from bci.decoding.guards.causes import EXCLUDED
from bci.errors import spans
from bci.loop.events import (
    Cue,
    Dropped,
    Exclude,
    Learned,
    Pause,
    Restored,
    Resume,
    Rhythmic,
    Silence,
    Skip,
    Threshold,
    Update,
)
from bci.loop.protocol import OWN_PHASES, Protocol
from bci.loop.task import task_of
from bci.recording.journal import Note
from bci.server.tap import Happening

from ...patient.captions import asks_to_move
from ..traces.marks import Kind, Mark
from ..traces.settings import SPANS_S

_CUE, _PAUSE, _FAULT, _RHYTHM = range(4)
_PAUSES = {"paused": "Paused", "hold": "Hold: the operator"}
_LOST_AFTER_S = 3.0
_READABLE_S = 1.5
"""A hold whose reason changes sooner than this keeps its mark, and takes the new reason."""


class Timeline:
    def __init__(self, protocol: Protocol, rate_hz: float) -> None:
        self._protocol, self._rate_hz = protocol, rate_hz
        self._over: deque[Mark] = deque()
        self._open: dict[int, Mark] = {}
        self._decided = 0
        self._thresholds = deque([Threshold(0, protocol.threshold)])

    def marks(self, now: int) -> list[Mark]:
        """Those that can still be in view at the sample `now`. Older ones are forgotten."""
        oldest = now - SPANS_S[-1] * self._rate_hz
        while self._over and (self._over[0].stop or 0) < oldest:
            self._over.popleft()
        # Once the decoder is lost, nothing will ever end a cue.
        if now - self._decided > _LOST_AFTER_S * self._rate_hz:
            cut = (m._replace(stop=max(m.start, self._decided)) for m in self._open.values())
            return [*self._over, *cut]
        return [*self._over, *self._open.values()]

    def threshold_of(self, update: Update) -> float:
        """Ask in the updates' order."""
        while len(self._thresholds) > 1 and self._thresholds[1].sample < update.sample:
            self._thresholds.popleft()
        return self._thresholds[0].value

    def follow(self, event: Happening | Update) -> None:
        at = event.sample
        match event:
            case Update(reason=reason):
                self._decided = at
                kind, _, words = (reason or "").partition(": ")
                self._follow_fault(at, f"Hold: {words}" if kind == "fault" else None)
            case Cue(phase=phase):
                self._end(_CUE, event.onset)
                if phase not in OWN_PHASES:
                    self._begin(_CUE, self._kind_of(event), event.onset, event.text or phase)
            case Pause(cause=cause):
                self._begin(_PAUSE, Kind.HOLD, at, _PAUSES.get(cause, f"Hold: {cause}"))
            case Resume():
                self._end(_PAUSE, at)
            case Rhythmic(channels=()):
                self._end(_RHYTHM, at)
            case Rhythmic(channels=names, since=since):
                start = at if _RHYTHM in self._open else since
                self._begin(_RHYTHM, Kind.NOTE, start, f"Rhythmic activity on {spans(names)}")
            case Silence():
                self._over.append(Mark(Kind.HOLD, at, at, "Hold: the source was silent"))
            case Skip(until=until):
                self._over.append(Mark(Kind.HOLD, at, until, "Hold: the decoder was catching up"))
            case _:
                if isinstance(event, Threshold):
                    self._thresholds.append(event)
                if words_for_it := _note_of(event):
                    self._over.append(Mark(Kind.NOTE, at, at, words_for_it))

    def _follow_fault(self, at: int, text: str | None) -> None:
        held = self._open.get(_FAULT)
        if text is None:
            self._end(_FAULT, at)
        elif held and at - held.start < _READABLE_S * self._rate_hz:
            self._open[_FAULT] = held._replace(text=text)
        elif not held or held.text != text:
            self._begin(_FAULT, Kind.HOLD, at, text)

    def _kind_of(self, cue: Cue) -> Kind:
        resting = task_of(self._protocol).role(self._protocol, cue.phase) == REST
        return Kind.MOVE if asks_to_move(cue) and not resting else Kind.CUE

    def _begin(self, slot: int, kind: Kind, start: int, text: str) -> None:
        self._end(slot, start)
        self._open[slot] = Mark(kind, start, None, text)

    def _end(self, slot: int, stop: int) -> None:
        if mark := self._open.pop(slot, None):
            self._over.append(mark._replace(stop=max(stop, mark.start)))


def _note_of(event: Happening) -> str | None:
    """What is so from the run's start is no news."""
    match event:
        case Note(text=text):
            return text
        case Threshold(value=value):
            return f"Threshold {value:g}"
        case Exclude(channel=name) if event.sample:
            return f"{name} excluded"
        case Dropped(channel=name, reason=reason) if event.sample and reason != EXCLUDED:
            return f"{name} {reason}"
        case Restored(channel=name):
            return f"{name} taken back"
        case Learned():
            return "New weights"
    return None

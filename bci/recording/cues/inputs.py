"""The events of an analogue input, which may be a clock or a flash rather than cues."""

from collections.abc import Sequence
from dataclasses import replace

from bci.recording.recording import Marker, Onset, Recording


class Level(Marker):
    """A level that an analogue input holds."""

    __slots__ = ()


class Pulse(Onset):
    """A short pulse on an analogue input."""

    __slots__ = ()


def without_inputs(recording: Recording) -> Recording:
    events = [event for event in recording.events if not isinstance(event, Level | Pulse)]
    return replace(recording, events=events)


def without_unnamed_inputs(recording: Recording, named: Sequence[str]) -> Recording:
    """If the `named` cues are all annotations or codes, no input may end a trial or fill a rest."""
    cues = recording.labelled(named)
    if cues and not any(isinstance(event, Level | Pulse) for event in cues):
        return without_inputs(recording)
    return recording

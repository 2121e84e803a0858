"""Cues whose length the user states."""

import math
from dataclasses import replace

from bci.errors import InputError
from bci.recording.recording import Marker, Recording, is_bad


def with_duration(recording: Recording, seconds: float) -> Recording:
    """Every cue lasts `seconds`, whatever the file says. Bad stretches keep their lengths."""
    if not math.isfinite(seconds) or seconds <= 0:
        raise InputError(f"--duration is {seconds:g}. Give each cue's length in seconds, as in 4.")
    length = round(seconds * recording.rate_hz)
    events = [
        event
        if is_bad(event.label)
        else Marker(event.label, event.start, min(event.start + length, recording.samples))
        for event in recording.events
    ]
    return replace(recording, events=events).noted(f"Each cue lasts {seconds:g} s (--duration).")

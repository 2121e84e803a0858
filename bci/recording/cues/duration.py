"""Cues whose length the user states."""

from bisect import bisect_right
from dataclasses import replace

from bci.errors import InputError
from bci.recording.cues.series import Lengthened, idle_labels, series_in
from bci.recording.recording import Marker, Recording, is_remark

_SHORTEST_S = 0.1


def with_duration(recording: Recording, seconds: float) -> Recording:
    """Every cue lasts `seconds`, whatever the file says. Bad stretches keep their lengths, and the
    idle code of a trigger keeps what the cues leave of it."""
    if not _SHORTEST_S <= seconds <= max(recording.duration_s, _SHORTEST_S):
        raise InputError(
            f"--duration is {seconds:g}, but a cue must last between {_SHORTEST_S:g} s and the "
            f"recording's {recording.duration_s:g} s. Give it in seconds, as in --duration 4."
        )
    length, series = round(seconds * recording.rate_hz), series_in(recording)
    idle = idle_labels(series) if len(series) > 1 else set()
    # An idle stretch begins where a code of the same channel or state ends.
    starts = {
        label: sorted(
            event.start
            for each in series.values()
            if each.label != label and each.label.rpartition("=")[0] == label.rpartition("=")[0]
            for event in each.events
        )
        for label in idle
    }
    events = []
    for event in recording.events:
        label, start, stop = event
        if is_remark(label):
            events.append(event)
        elif label not in idle:
            kind = Marker if series[label].is_timed else Lengthened
            events.append(kind(label, start, min(start + length, recording.samples)))
        else:
            if before := bisect_right(starts[label], start):
                start = max(start, starts[label][before - 1] + length)
            following = [*starts[label][before : before + 1], recording.samples][0]
            stop = stop if series[label].is_timed else following
            events += [Marker(label, start, stop)] * (start < stop)
    return replace(recording, events=events).noted(f"Each cue lasts {seconds:g} s (--duration).")

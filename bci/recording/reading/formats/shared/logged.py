"""Events from a file that logs texts, and the codes that arrive at digital ports."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from bci.recording.reading.formats.shared.timeline import NOWHERE, about_unplaced
from bci.recording.reading.trigger_lines.changes import are_held
from bci.recording.recording import Recording, make_markers

_Code = TypeVar("_Code", int, str)


class Logged(NamedTuple):
    text: str
    """A comment, or else the name of the port."""
    code: int | None


def with_logged_events(recording: Recording, log: Sequence[tuple[int, Logged]]) -> Recording:
    """`log` has each entry's sample. A code is labelled `7`, or `PORT=7` among several ports."""
    placed = sorted(((at, each) for at, each in log if at != NOWHERE), key=lambda pair: pair[0])
    ports: dict[str, list[tuple[int, int]]] = {e.text: [] for _, e in placed if e.code}
    events = []
    for at, (text, code) in placed:
        if code is None:
            events.append((text, at, 0))
        elif text in ports:
            ports[text].append((at, code))
    for port, changes in ports.items():
        prefix = f"{port}=" if len(ports) > 1 else ""
        cues = held_or_pulsed(changes, recording.samples, recording.rate_hz)
        events += [(f"{prefix}{code}", at, length) for code, at, length in cues]
    unplaced = about_unplaced(np.array([at for at, _ in log]))
    return replace(recording, events=make_markers(events, recording.samples)).noted(*unplaced)


def held_or_pulsed(
    changes: Sequence[tuple[int, _Code]], samples: int, rate_hz: float
) -> list[tuple[_Code, int, int]]:
    """From (sample, code) to (code, start, length). An idle line's code is 0, or empty.

    Codes that are held keep their lengths, and the idle stretches between them. Pulses lose both.
    """
    stops = [*(start for start, _ in changes), samples][1:]
    stretches = [
        (code, start, stop - start) for (start, code), stop in zip(changes, stops, strict=True)
    ]
    lengths = [length for code, _, length in stretches if code]
    if 0 < len(lengths) < len(stretches) and are_held(lengths, rate_hz):
        return stretches
    return [(code, start, 0) for code, start, _ in stretches if code]

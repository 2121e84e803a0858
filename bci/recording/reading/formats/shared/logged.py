"""Events from a file that logs texts, and the codes that arrive at digital ports."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bci.recording.reading.formats.shared.timeline import NOWHERE, about_unplaced
from bci.recording.recording import Recording, make_markers

_HELD_S = 0.25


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
        events += [(f"{prefix}{code}", at, n) for code, at, n in _cues(changes, recording)]
    unplaced = about_unplaced(np.array([at for at, _ in log]))
    return replace(recording, events=make_markers(events, recording.samples)).noted(*unplaced)


def _cues(changes: list[tuple[int, int]], recording: Recording) -> list[tuple[int, int, int]]:
    """(code, start, length). The return to 0 is a cue only if codes are held, and not pulsed."""
    stretches = [
        (code, start, stop - start)
        for (start, code), (stop, _) in pairwise([*changes, (recording.samples, 0)])
    ]
    lengths = [length for code, _, length in stretches if code]
    if len(lengths) < len(stretches) and np.median(lengths) >= _HELD_S * recording.rate_hz:
        return stretches
    return [(code, start, 0) for code, start, _ in stretches if code]

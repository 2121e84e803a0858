"""Tasks: what the hand is told, given the intent and the phase."""

from collections.abc import Callable

from bci.decoding.adaptation import MOVE, REST
from bci.loop.protocol import READY

OPEN = "open"
CLOSE = "close"
HOLD = "hold"

TRAVEL_S = 2.0
"""The hand takes this long to open fully, like the extension that Gharabaghi et al. (2014) cue."""

Task = Callable[[str, str], tuple[str, str | None]]
"""From the intent and the phase to the command and, for `hold`, its reason."""


def _hand_cued(intent: str, phase: str) -> tuple[str, str | None]:
    if phase == REST:
        return CLOSE, None
    if phase != MOVE:
        return HOLD, "task: waiting for the cue"
    return (OPEN, None) if intent == MOVE else (HOLD, "task: no movement detected")


def _hand_free(intent: str, phase: str) -> tuple[str, str | None]:
    if phase == READY:
        return HOLD, "task: waiting for the start"
    if intent == MOVE:
        return OPEN, None
    return (CLOSE, None) if intent == REST else (HOLD, "task: no intent yet")


def _no_feedback(intent: str, phase: str) -> tuple[str, str | None]:
    return HOLD, "task: this protocol gives no feedback"


TASKS: dict[str, Task] = {"hand-cued": _hand_cued, "hand-free": _hand_free, "none": _no_feedback}


def move_hand(aperture: float, command: str, step_s: float) -> float:
    """The aperture, from 0 (a fist) to 1 (open), one step later."""
    direction = (command == OPEN) - (command == CLOSE)
    # Rounding keeps the journal and the messages short.
    return round(min(max(aperture + direction * step_s / TRAVEL_S, 0.0), 1.0), 6)

"""Drawing poses ahead of time, for a plug-in's scene that is too slow to draw on demand."""

from collections.abc import Callable, Sequence
from typing import Any

from bci.loop.protocol import PAUSED, READY
from bci.server.messages import CommandMessage

DUTY = 0.3
"""The share of idle time that is spent drawing. The rest is left to the decoder."""


class Rehearsal:
    """Hands each pose to `prepare` once, a little at a time, while the hand has nothing to do."""

    def __init__(
        self, prepare: Callable[[Any], None], poses: Sequence[Any], clock: Callable[[], float]
    ) -> None:
        self._prepare = prepare
        self._clock = clock
        self._left = list(reversed(poses))
        self._resume_s = float("-inf")

    def use_idle_time(self, message: CommandMessage) -> None:
        """Prepare at most one pose."""
        started_s = self._clock()
        if not self._left or started_s < self._resume_s or not _is_idle(message):
            return
        self._prepare(self._left.pop())
        self._resume_s = started_s + (self._clock() - started_s) / DUTY


def _is_idle(message: CommandMessage) -> bool:
    # The lead-in is too short for all the poses, so the first rests are used as well.
    resting = message.phase == "rest" and not any(message.pose or [message.aperture])
    return resting or message.phase in (READY, PAUSED)

"""Drawing the poses of a gesture before the patient needs them."""

from collections.abc import Callable

from bci.loop.protocol import PAUSED, READY
from bci.server.messages import CommandMessage

from .hand_pose import HandPose
from .hand_renderer import FLEXION_STEPS

DUTY = 0.3
"""The share of idle time that is spent drawing. The rest is left to the decoder."""


class Rehearsal:
    """Hands each pose to `prepare` once, a little at a time, while the hand has nothing to do."""

    def __init__(
        self, prepare: Callable[[HandPose], None], gesture: str, clock: Callable[[], float]
    ) -> None:
        self._prepare = prepare
        self._clock = clock
        # Taken from the end, so the poses that a movement starts with come first.
        self._left = [
            HandPose.from_aperture(step / FLEXION_STEPS, gesture)
            for step in range(FLEXION_STEPS, -1, -1)
        ]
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
    resting = message.phase == "rest" and message.aperture == 0
    return resting or message.phase in (READY, PAUSED)

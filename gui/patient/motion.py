"""Smooth movement between messages, which come more slowly than frames."""

from bci.server.messages import CommandMessage
from bci.server.scene import State

GLIDE_S = 0.05
"""A little over the 40 ms between messages, so that a late one causes no stutter."""


class HandMotion:
    """Glides to each reported aperture and pose. It never predicts, so it never overshoots."""

    def __init__(self) -> None:
        self._start = self._goal = [0.0]
        self._target: tuple[float, ...] | None = None
        self._started_s = float("-inf")

    def follow(self, message: CommandMessage, now_s: float) -> None:
        """Take the newest message; the same one may be given again and again."""
        goal = [min(max(message.aperture, 0.0), 1.0), *(message.pose or ())]
        self._target = message.target
        # When a sensor drives the pose, the task always commands `hold`, yet the pose must glide.
        sensed = message.pose and (message.reason or "").startswith("task:")
        if (message.command == "hold" and not sensed) or len(goal) != len(self._goal):
            self._start = self._goal = goal
        elif goal != self._goal:
            self._start, self._goal, self._started_s = self._values(now_s), goal, now_s

    def state(self, now_s: float) -> State:
        aperture, *pose = self._values(now_s)
        return State(aperture, tuple(pose) or None, self._target)

    def _values(self, now_s: float) -> list[float]:
        """start + (goal − start)·min(elapsed / GLIDE_S, 1)"""
        progress = (now_s - self._started_s) / GLIDE_S
        if progress >= 1:
            return self._goal
        return [a + (b - a) * progress for a, b in zip(self._start, self._goal, strict=True)]

"""Smooth movement between messages, which come more slowly than frames."""

from bci.server.messages import CommandMessage

GLIDE_S = 0.05
"""A little over the 40 ms between messages, so that a late one causes no stutter."""


class HandMotion:
    """Glides to each reported aperture. It never predicts, so it never overshoots."""

    def __init__(self) -> None:
        self._start = self._target = 0.0
        self._started_s = float("-inf")

    def follow(self, message: CommandMessage, now_s: float) -> None:
        """Take the newest message; the same one may be given again and again."""
        target = min(max(message.aperture, 0.0), 1.0)
        if message.command == "hold":
            self._start = self._target = target
        elif target != self._target:
            self._start, self._target, self._started_s = self.aperture(now_s), target, now_s

    def aperture(self, now_s: float) -> float:
        """start + (target − start)·min(elapsed / GLIDE_S, 1), from 0 (fist) to 1 (open)."""
        progress = (now_s - self._started_s) / GLIDE_S
        if progress >= 1:
            return self._target
        return self._start + (self._target - self._start) * progress

"""The rules: how the cursor moves, and when it has hit its target."""

from bci.plugin import Cue, Moment, Protocol, Task

SPEED_PER_S = 0.5
RETURN_PER_S = 2.0
REACTION_S = 0.7
"""The cursor waits this long after the cue, or it would sink before the patient could start."""
TARGET_REACH = 0.1
"""A target reaches this far above and below its own height."""


class CursorTask(Task):
    """The pose is the cursor's height, from −1 at the bottom to 1 at the top."""

    pose_names = ("height",)
    pose_unit = "−1 to 1"
    height = 0.0

    @classmethod
    def role(cls, protocol: Protocol, phase: str) -> str:
        return {"up": "move", "down": "rest"}.get(phase, "neither")

    def step(self, moment: Moment) -> tuple[str, str | None]:
        if moment.cue.phase == "centre":
            self._move_toward(0.0, RETURN_PER_S)
            return "close", None
        if moment.cue.phase not in ("up", "down") or moment.cue_age_s < REACTION_S:
            return "hold", "task: waiting for the cue"
        if moment.intent == "none":
            return "hold", "task: no intent yet"
        rising = moment.intent == "move"
        self._move_toward(1.0 if rising else -1.0, SPEED_PER_S)
        return "open" if rising else "close", None

    def zone(self, cue: Cue) -> str | None:
        return "target" if cue.target and abs(self.height - cue.target[0]) <= TARGET_REACH else None

    def _move_toward(self, goal: float, speed_per_s: float) -> None:
        most = speed_per_s * self.step_s
        self.height += min(max(goal - self.height, -most), most)
        self.pose = (self.height,)
        # Receivers that know only the hand see it open as the cursor rises.
        self.aperture = (self.height + 1) / 2

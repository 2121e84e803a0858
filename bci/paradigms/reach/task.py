"""The tasks of centre-out reaching, after Bundy et al. (2018)."""

import numpy as np

from bci.arrays import Floats
from bci.decoding.adaptation import MOVE, REST
from bci.decoding.readout import Readout
from bci.errors import listing
from bci.loop.events import Cue
from bci.loop.protocol import CENTRE, STILL_PHASES, TARGET, Protocol
from bci.loop.task import (
    CLOSE,
    HOLD,
    NO_FEEDBACK,
    NO_MOVEMENT,
    OPEN,
    WAITING,
    Moment,
    Order,
    Task,
    move_hand,
)

OUTPUTS = ["speed", "vx", "vy", "vz"]
_WALLS_IN_RADII = 1.5
"""The cursor's limits lie this far beyond the targets, so that no wall can guide it into one."""
_RETURN_M_PER_S = 1.0


def rescaled_velocity(velocity: Floats, speed: Floats) -> Floats:
    """max(speed, 0)·v / |v|, for `velocity` (..., 3) and `speed` (..., 1) in m/s."""
    length = np.linalg.norm(velocity, axis=-1, keepdims=True)
    return np.asarray(velocity * np.maximum(speed, 0) / np.maximum(length, 1e-12))


class _Reach(Task):
    """The pose is the position in metres from the centre."""

    without_model = "reach-tracked"
    pose_names = ("x", "y", "z")
    pose_unit = "m"

    def __init__(self, protocol: Protocol, readout: Readout | None, step_s: float) -> None:
        super().__init__(protocol, readout, step_s)
        self._position_m = np.zeros(3)

    @classmethod
    def role(cls, protocol: Protocol, phase: str) -> str:
        # A reach fills only part of its phase, so time spent moving in it is no measure of skill.
        return REST if phase in STILL_PHASES else "reaching"

    def zone(self, cue: Cue) -> str | None:
        for name, place in ((TARGET, cue.target), (CENTRE, (0.0, 0.0, 0.0))):
            if place and np.linalg.norm(self._position_m - place) <= self.protocol.radius_m:
                return name
        return None


class ReachTracked(_Reach):
    needs_model = False
    sensor_count = 3

    def step(self, moment: Moment) -> Order:
        # An unknown position is in no zone, though the pose stays where it was last seen.
        self._position_m = moment.sensors - self.protocol.centre_m
        if not np.isfinite(moment.sensors).all():
            return HOLD, f"fault: the tracker gives no position on {listing(self.protocol.sensors)}"
        self.pose = tuple(self._position_m)
        return NO_FEEDBACK


class ReachDecoded(_Reach):
    """As with the hand, `open` lets the movement go on, and `close` goes back to the start."""

    def __init__(self, protocol: Protocol, readout: Readout | None, step_s: float) -> None:
        super().__init__(protocol, readout, step_s)
        furthest_m = np.abs([each.target for each in protocol.conditions]).max()
        self._steered = {p.label for p in protocol.phases if TARGET in (p.ends_in, p.stays_in)}
        self._wall_m = furthest_m + _WALLS_IN_RADII * protocol.radius_m

    @classmethod
    def check_readout(cls, protocol: Protocol, readout: Readout) -> None:
        if readout.outputs != OUTPUTS:
            raise ValueError(f"its `outputs` are not {listing(OUTPUTS)}")

    def step(self, moment: Moment) -> Order:
        if moment.cue.phase == CENTRE:
            away_m = np.linalg.norm(self._position_m, axis=0, keepdims=True)
            speed = np.minimum(away_m / self.step_s, _RETURN_M_PER_S)
            command, velocity = CLOSE, rescaled_velocity(-self._position_m, speed)
        elif moment.cue.phase not in self._steered:
            return WAITING
        elif moment.intent == MOVE and moment.outputs is not None:
            command, velocity = OPEN, rescaled_velocity(moment.outputs[1:], moment.outputs[:1])
        else:
            return NO_MOVEMENT
        moved_m = self._position_m + velocity * self.step_s
        self._position_m = np.clip(moved_m, -self._wall_m, self._wall_m)
        self.pose = tuple(self._position_m)
        self.aperture = move_hand(self.aperture, command, self.step_s)
        return command, None

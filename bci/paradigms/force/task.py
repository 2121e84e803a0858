"""The tasks of grip force, after Murphy et al. (2016)."""

import math

from bci.decoding.adaptation import MOVE, REST
from bci.decoding.readout import Readout
from bci.loop.protocol import MVC, READY, Protocol
from bci.loop.task import CLOSE, HOLD, NO_FEEDBACK, OPEN, UNDECIDED, WAITING, Moment, Order, Task

OUTPUTS = ["force"]


class ForceShown(Task):
    """For imagined grasps. The pose is the force, as a share of the maximum."""

    needs_model = False
    without_model = "force-shown"
    acting = CLOSE
    first_aperture = 1.0
    pose_names = ("force",)
    pose_unit = "of the maximum"

    def step(self, moment: Moment) -> Order:
        return NO_FEEDBACK

    def _share(self, time_constant_s: float) -> float:
        """How far a first-order smoother goes in one step."""
        return -math.expm1(-self.step_s / time_constant_s)


class ForceMeasured(ForceShown):
    """force = (reading − zero) / maximum, in whatever unit and sign the dynamometer has.

    The zero follows the reading at rest. The maximum is the largest deviation from it during the
    `mvc` (maximum voluntary contraction) phase.
    """

    without_model = "force-measured"
    sensor_count = 1
    SMOOTHING_S = 0.1
    ZEROING_S = 1.0
    RELEASE_S = 2.5
    LEAST_MAXIMUM_IN_NOISE = 20.0

    def __init__(self, protocol: Protocol, readout: Readout | None, step_s: float) -> None:
        super().__init__(protocol, readout, step_s)
        self._reading = self._zero = math.nan
        self._maximum = self._noise = 0.0

    @classmethod
    def check(cls, protocol: Protocol) -> None:
        super().check(protocol)
        if all(phase.label != MVC for phase in protocol.opening) or not protocol.lead_in_s:
            raise ValueError(f"needs a `lead_in_s`, and an `opening` phase labelled {MVC}")

    def step(self, moment: Moment) -> Order:
        name, newest, phase = self.protocol.sensors[0], float(moment.sensors[0]), moment.cue.phase
        if not math.isfinite(newest):
            return HOLD, f"fault: the dynamometer's channel {name} is not a number"
        if math.isnan(self._reading):
            self._reading = self._zero = newest
        self._reading += (newest - self._reading) * self._share(self.SMOOTHING_S)
        force = self._reading - self._zero
        if phase == READY or (phase == REST and moment.cue_age_s > self.RELEASE_S):
            self._zero += force * self._share(self.ZEROING_S)
        if phase == READY:
            self._noise += (abs(force) - self._noise) * self._share(self.ZEROING_S)
        elif phase == MVC and abs(force) > abs(self._maximum):
            self._maximum = force
        calibrated = abs(self._maximum) > self.LEAST_MAXIMUM_IN_NOISE * self._noise
        self.pose = (max(force / self._maximum, 0.0) if calibrated else 0.0,)
        if moment.cue.trial and not calibrated:
            return HOLD, f"fault: the dynamometer's channel {name} showed no force in calibration"
        return NO_FEEDBACK


class ForceDecoded(ForceShown):
    """While a target shows and the intent is `move`, the ball is squeezed as hard as decoded."""

    needs_model = True
    SMOOTHING_S = 0.4

    def __init__(self, protocol: Protocol, readout: Readout | None, step_s: float) -> None:
        super().__init__(protocol, readout, step_s)
        self._force = 0.0

    @classmethod
    def check_readout(cls, protocol: Protocol, readout: Readout) -> None:
        if readout.outputs != OUTPUTS:
            raise ValueError("its `outputs` are not force alone")

    def step(self, moment: Moment) -> Order:
        if moment.cue.phase == REST or (moment.cue.target and moment.intent == REST):
            command, goal = OPEN, 0.0
        elif moment.cue.target is None:
            return WAITING
        elif moment.intent == MOVE and moment.outputs is not None:
            command, goal = CLOSE, min(max(float(moment.outputs[0]), 0.0), 1.0)
        else:
            return UNDECIDED
        self._force += (goal - self._force) * self._share(self.SMOOTHING_S)
        self.pose, self.aperture = (self._force,), 1 - self._force
        return command, None

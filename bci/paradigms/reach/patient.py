"""A simulated patient whose contacts are tuned to the speed and direction of a reach."""

import numpy as np
from scipy.special import softmax

from bci.arrays import Floats, Samples
from bci.decoding.adaptation import MOVE
from bci.loop.events import Cue
from bci.loop.protocol import CENTRE, TARGET, Protocol
from bci.paradigms.reach.arm import USUAL_M_PER_S, Arm
from bci.recording.recording import Marker
from bci.recording.signal import Channel
from bci.simulator.cortex import Cortex
from bci.simulator.days import vigour
from bci.simulator.patient import Patient
from bci.simulator.settings import Settings

_SPREAD_MM = 14.0
_TUNING_SPREAD = 0.35
"""How far one direction is preferred around a contact, as a share of the pitch."""
_UNGRADED, _GRADED = 0.4, 0.6
"""The parts of high gamma that come with any movement, and with speed·(1 + cos direction)."""
_SHARED_BETWEEN_ARMS = 0.6
_POTENTIAL_UV = 30.0
_TRACKER_NOISE_M = 0.0005


class ReachCortex(Cortex):
    pitch_mm = 10.0

    def _plant(self, anatomy: np.random.Generator) -> tuple[Floats, Floats]:
        """Each contact prefers one direction in high gamma, and another in its slow potential."""
        share = self._bump(self.centre_mm, _SPREAD_MM)
        preferred, own = anatomy.standard_normal((2, 2, 3, len(share)))
        if self._settings.arm == "ipsilateral":
            shared = _SHARED_BETWEEN_ARMS
            preferred = shared * preferred + np.sqrt(1 - shared**2) * own
        if self._moved_mm.any():
            # The tuning moves along: each contact takes that of the place which has come under it.
            origins_mm = self._points_mm - self._moved_mm
            apart = np.linalg.norm(origins_mm[:, None] - self._points_mm, axis=-1) / self.pitch_mm
            preferred = preferred @ softmax(-0.5 * (apart / _TUNING_SPREAD) ** 2, axis=1).T
        gamma, potential = preferred / np.linalg.norm(preferred, axis=1, keepdims=True)
        self.potentials_uv = _POTENTIAL_UV * share * potential
        return share, np.vstack([_UNGRADED * share, _GRADED * share, _GRADED * share * gamma])


class ReachPatient(Patient):
    cortex_kind = ReachCortex
    usual_rate_hz = 1200

    def __init__(self, settings: Settings, protocol: Protocol | None) -> None:
        super().__init__(settings, protocol)
        self.sensors = [Channel(name, "MISC", "m") for name in "xyz"]
        self._by_sight = self.task == "reach-decoded"
        self._arm = Arm(settings.rate, self.random.spawn(1)[0], self._by_sight)

    def follow(self, cue: Cue) -> None:
        if cue.target is None:
            super().follow(cue)
        if cue.phase == MOVE and cue.target:
            self._arm.aim(cue.sample, cue.target)
        elif cue.phase == CENTRE and not self._by_sight:
            self._arm.aim(cue.sample, (0.0, 0.0, 0.0))
        elif cue.phase != TARGET:
            self._arm.aim(cue.sample, None)

    def see(self, sample: int, pose: tuple[float, ...]) -> None:
        self._arm.see(sample, pose)

    def take(self, start: int, count: int) -> tuple[Samples, list[Marker]]:
        other, markers = self.behaviour.effort(start, count)
        velocity, hand_m = self._arm.take(start, count)
        velocity /= USUAL_M_PER_S
        speed = np.linalg.norm(velocity, axis=0) + other
        effort = np.minimum(5 * speed, 1.0)
        drives = self.strength * np.vstack([effort, speed, velocity])
        brain = self.cortex.take(drives[0], drives)
        slow = drives[2:] * vigour(self.settings, start, count)
        brain += self.settings.effect * self.cortex.potentials_uv.T @ slow
        tracked_m = hand_m.astype(np.float32) + self.sensor_noise(count, _TRACKER_NOISE_M)
        return np.vstack([brain, tracked_m]), markers

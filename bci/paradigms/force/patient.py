"""A simulated patient with depth electrodes, who squeezes a dynamometer or imagines it."""

import numpy as np

from bci.arrays import Floats, Samples
from bci.loop.events import Cue
from bci.loop.protocol import MVC, Protocol
from bci.recording.recording import Marker, Position
from bci.recording.signal import Channel
from bci.simulator.behaviour import Behaviour
from bci.simulator.cortex import Cortex
from bci.simulator.patient import Patient
from bci.simulator.settings import Settings

_SHAFTS = ("MC", "SC", "PM", "IC", "SM", "FR", "PA", "TE")
_CONTACTS_ON_SHAFT = 8
_SHAFTS_APART_MM = 15.0
_PLANTED = {"power": (("MC3", 1.0), ("SC5", 0.5)), "pinch": (("MC4", 1.0), ("SC5", 0.7))}
"""Where each grasp's high gamma is centred, and how strong it is there."""
_SPREAD_MM = 3.5
_FULL_DRIVE_AT = 0.3
_IMAGINED_STRENGTH = 0.5
_BURST_S = 0.5
"""High gamma is twice as strong at the onset, and settles with this time constant."""
_MAXIMUM_N = {"power": 400.0, "pinch": 90.0}
_MUSCLE = {"rise_s": 0.2, "delay_s": 0.1, "spread": 0.05}
_ZERO_N, _NOISE_N = 3.0, 0.2


class ShaftCortex(Cortex):
    kind = "SEEG"

    def _place(self, count: int) -> dict[str, Position]:
        positions = {}
        for shaft, depth in (divmod(index, _CONTACTS_ON_SHAFT) for index in range(count)):
            again, name = divmod(shaft, len(_SHAFTS))
            prefix = _SHAFTS[name] + (chr(ord("a") + again - 1) if again else "")
            positions[f"{prefix}{depth + 1}"] = (
                depth * self.pitch_mm,
                -shaft * _SHAFTS_APART_MM + 0.0,
                0.0,
            )
        return positions

    def _plant(self, anatomy: np.random.Generator) -> tuple[Floats, Floats]:
        places = self._place(len(_SHAFTS) * _CONTACTS_ON_SHAFT)
        self.centre_mm = np.array(places["MC3"][:2])
        areas = np.array(
            [
                sum(share * self._bump(np.array(places[at][:2]), _SPREAD_MM) for at, share in each)
                for each in _PLANTED.values()
            ]
        )
        return areas.max(axis=0), areas

    def _heading(self) -> Floats:
        """Along the shafts, since no contact lies between them."""
        return np.array([1.0, 0.0])


class ForcePatient(Patient):
    cortex_kind = ShaftCortex
    usual_rate_hz = 2000

    def __init__(self, settings: Settings, protocol: Protocol | None) -> None:
        super().__init__(settings, protocol)
        self._grasp = "pinch" if protocol and protocol.gesture == "pinch" else "power"
        self.sensors = [Channel("force", "MISC", "N")]
        self.strength *= _IMAGINED_STRENGTH if self.task == "force-shown" else 1.0
        # One seed gives all three the same reaction time.
        seed, rate_hz = self.random.integers(2**32), settings.rate
        self._drive = Behaviour(rate_hz, np.random.default_rng(seed))
        self._habituated = Behaviour(rate_hz, np.random.default_rng(seed), rise_s=_BURST_S)
        self._muscle = Behaviour(rate_hz, np.random.default_rng(seed), **_MUSCLE)

    def follow(self, cue: Cue) -> None:
        super().follow(cue)
        share = 1.0 if cue.phase == MVC else cue.target[0] if cue.target else 0.0
        for each in (self._drive, self._habituated):
            each.intend(cue.sample, share / _FULL_DRIVE_AT)
        self._muscle.intend(cue.sample, share * (self.task == "force-measured"))

    def take(self, start: int, count: int) -> tuple[Samples, list[Marker]]:
        other, markers = self.behaviour.effort(start, count)
        drive, habituated, muscle = (
            each.effort(start, count)[0] for each in (self._drive, self._habituated, self._muscle)
        )
        graded = other + drive + np.maximum(drive - habituated, 0)
        drives = np.outer([grasp == self._grasp for grasp in _PLANTED], graded)
        # The rhythms fall with any grasp, however light.
        effort = np.minimum(2 * graded, 1.0)
        brain = self.cortex.take(self.strength * effort, self.strength * drives)
        newtons = (_ZERO_N + _MAXIMUM_N[self._grasp] * muscle).astype(np.float32)
        return np.vstack([brain, newtons + self.sensor_noise(count, _NOISE_N)]), markers

"""A simulated patient with five overlapping finger areas under a grid of 10 mm."""

import numpy as np

from bci.arrays import Floats, Samples
from bci.loop.events import Cue
from bci.loop.protocol import Protocol
from bci.paradigms.fingers.task import FingersShown
from bci.recording.recording import Marker
from bci.recording.signal import NO_UNIT, Channel
from bci.simulator.behaviour import Behaviour
from bci.simulator.cortex import Cortex
from bci.simulator.patient import Patient
from bci.simulator.settings import Settings

_FINGERS = len(FingersShown.pose_names)
_APART_MM = 6.0
_SPREAD_MM = 6.0
_ENSLAVED = 0.15
"""How much a finger's neighbours move with it."""
_WHOLE_HAND = 0.5
_TAPPING_HZ = 1.5
_GLOVE_NOISE = 0.01


class FingersCortex(Cortex):
    pitch_mm = 10.0

    def _plant(self, anatomy: np.random.Generator) -> tuple[Floats, Floats]:
        """Place the finger areas in a row, with the thumb lowest and the little finger highest."""
        tilt = anatomy.uniform(-0.4, 0.4)
        along_mm = _APART_MM * np.outer(np.arange(_FINGERS) - 2, [np.sin(tilt), np.cos(tilt)])
        areas = np.array([self._bump(self.centre_mm + each, _SPREAD_MM) for each in along_mm])
        return areas.max(axis=0), areas


class FingersPatient(Patient):
    cortex_kind = FingersCortex
    usual_channels = 36

    def __init__(self, settings: Settings, protocol: Protocol | None) -> None:
        super().__init__(settings, protocol)
        # One seed gives all the fingers the same reaction time and vigour.
        seed = self.random.integers(2**32)
        self._fingers = [
            Behaviour(settings.rate, np.random.default_rng(seed)) for _ in range(_FINGERS)
        ]
        self.sensors = [Channel("glove", "MISC", NO_UNIT)] * settings.glove

    def follow(self, cue: Cue) -> None:
        super().follow(cue)
        levels = np.convolve(cue.target or np.zeros(_FINGERS), [_ENSLAVED, 1, _ENSLAVED], "same")
        for finger, level in zip(self._fingers, levels, strict=True):
            finger.intend(cue.sample, level)

    def take(self, start: int, count: int) -> tuple[Samples, list[Marker]]:
        whole, markers = self.behaviour.effort(start, count)
        drives = np.array([finger.effort(start, count)[0] for finger in self._fingers])
        drives += _WHOLE_HAND * whole
        effort = drives.max(axis=0)
        brain = self.cortex.take(self.strength * effort, self.strength * drives)
        time_s = (start + np.arange(count)) / self.settings.rate
        flexion = effort * (0.7 + 0.3 * np.sin(2 * np.pi * _TAPPING_HZ * time_s))
        glove = flexion.astype(np.float32) + self.sensor_noise(count, _GLOVE_NOISE)
        return np.vstack([brain, glove]), markers

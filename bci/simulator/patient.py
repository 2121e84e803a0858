"""A simulated patient who moves or rests. The patients of the paradigms build on this one."""

import numpy as np

from bci.arrays import Samples
from bci.loop.events import Cue
from bci.loop.protocol import OWN_PHASES, Protocol
from bci.loop.task import task_of
from bci.recording.recording import Marker
from bci.recording.signal import Channel
from bci.simulator.behaviour import Behaviour
from bci.simulator.cortex import Cortex
from bci.simulator.settings import Settings

IPSILATERAL_STRENGTH = 0.6


class Patient:
    cortex_kind: type[Cortex] = Cortex
    usual_channels, usual_rate_hz = 64, 2048
    """How this patient is recorded, unless the settings say otherwise."""

    def __init__(self, settings: Settings, protocol: Protocol | None) -> None:
        """`protocol` tells the patient what to do, such as to squeeze or only to imagine it."""
        key = [settings.seed, settings.patient, settings.day]
        noise, self.random = np.random.default_rng(key).spawn(2)
        self.settings, self.task = settings, protocol.task if protocol else ""
        self.cortex = self.cortex_kind(settings, noise)
        self.behaviour = Behaviour(settings.rate, self.random)
        self.sensors: list[Channel] = []
        self.strength = IPSILATERAL_STRENGTH if settings.arm == "ipsilateral" else 1.0

    def follow(self, cue: Cue) -> None:
        self.behaviour.follow(cue.phase, cue.sample)

    def see(self, sample: int, pose: tuple[float, ...]) -> None:
        """The screen showed this pose."""

    def take(self, start: int, count: int) -> tuple[Samples, list[Marker]]:
        """Return the next samples, and markers for what the patient began without a cue.

        The samples are (channels, samples), with the contacts first and then the sensors.
        """
        effort, markers = self.behaviour.effort(start, count)
        return self.cortex.take(self.strength * effort), markers

    def sensor_noise(self, count: int, deviation: float) -> Samples:
        # Draw the noise in time order, so that it does not depend on the size of the blocks.
        shape = count, len(self.sensors)
        return np.asarray(self.cortex.sensor_random.normal(0, deviation, shape).T, np.float32)


class ObligingPatient(Patient):
    """For a paradigm with no patient of its own: moves in the phases that its task calls `move`."""

    def __init__(self, settings: Settings, protocol: Protocol | None) -> None:
        super().__init__(settings, protocol)
        self._protocol = protocol

    def follow(self, cue: Cue) -> None:
        phase = cue.phase
        if self._protocol and phase not in OWN_PHASES:
            phase = task_of(self._protocol).role(self._protocol, phase)
        self.behaviour.follow(phase, cue.sample)

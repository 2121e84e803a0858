"""The simulated patient as a source."""

import msgspec

from bci.loop.events import Cue
from bci.loop.task import HAND
from bci.loop.tasks import task_of
from bci.recording.bids import Montage
from bci.recording.signal import Channel, Signal
from bci.server.source import Block, Source, SourceOptions

from .pacing import Pacer
from .sim_fingers import FingersPatient
from .sim_force import ForcePatient
from .sim_patient import Patient
from .sim_reach import ReachPatient
from .sim_settings import parse_settings

_PATIENTS = {HAND: Patient, "fingers": FingersPatient, "force": ForcePatient, "reach": ReachPatient}


class SimulatedSource(Source):
    """It tells where its contacts lie, as a surgeon would, and nothing else about itself."""

    def __init__(self, options: SourceOptions) -> None:
        asked = task_of(options.protocol).paradigm if options.protocol else HAND
        settings = parse_settings(options.argument, options.seed, asked)
        self._patient = _PATIENTS[settings.paradigm](settings, options.protocol)
        self.cortex = self._patient.cortex
        # Another paradigm's targets would mean nothing to this patient.
        self._follows_targets = asked == settings.paradigm
        self._pacer = Pacer(settings.rate, options.fast)
        self._sample = 0
        contacts = [Channel(name, self.cortex.kind) for name in self.cortex.names]
        self.signal = Signal(contacts + self._patient.sensors, settings.rate, "simulated")
        self.montage = Montage(positions_mm=self.cortex.positions_mm)
        pairs = msgspec.structs.asdict(settings).items()
        self.description = "sim:" + ",".join(f"{key}={value}" for key, value in pairs)

    def start(self) -> None:
        self._pacer.start()

    def read(self, timeout_s: float) -> Block | None:
        count = self._pacer.block_samples
        if not self._pacer.wait_for(self._sample + count, timeout_s):
            return None
        samples, markers = self._patient.take(self._sample, count)
        self._sample += count
        return Block(samples, markers=tuple(markers))

    def follow(self, cue: Cue) -> None:
        self._patient.follow(cue if self._follows_targets else Cue(cue.sample, cue.phase))

    def see(self, sample: int, pose: tuple[float, ...]) -> None:
        self._patient.see(sample, pose)

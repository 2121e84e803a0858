"""The simulated patient as a source."""

import msgspec
import numpy as np

from bci.loop.events import Cue
from bci.recording.bids import Montage
from bci.recording.signal import Channel, Signal
from bci.server.source import Block, Source, SourceOptions

from .pacing import Pacer
from .sim_behaviour import Behaviour
from .sim_cortex import Cortex
from .sim_settings import parse_settings


class SimulatedSource(Source):
    """It tells where its contacts lie, as a surgeon would, and nothing else about itself."""

    def __init__(self, options: SourceOptions) -> None:
        settings = parse_settings(options.argument, options.seed)
        noise, choices = np.random.default_rng([settings.seed, settings.patient, 1]).spawn(2)
        self.cortex = Cortex(settings, noise)
        self._behaviour = Behaviour(settings.rate, choices)
        self._pacer = Pacer(settings.rate, options.fast)
        self._sample = 0
        self.signal = Signal(
            [Channel(name) for name in self.cortex.names], settings.rate, "simulated"
        )
        self.montage = Montage(positions_mm=self.cortex.positions_mm)
        pairs = msgspec.structs.asdict(settings).items()
        self.description = "sim:" + ",".join(f"{key}={value}" for key, value in pairs)

    def start(self) -> None:
        self._pacer.start()

    def read(self, timeout_s: float) -> Block | None:
        count = self._pacer.block_samples
        if not self._pacer.wait_for(self._sample + count, timeout_s):
            return None
        effort, markers = self._behaviour.effort(self._sample, count)
        self._sample += count
        return Block(self.cortex.take(effort), markers=tuple(markers))

    def follow(self, cue: Cue) -> None:
        self._behaviour.follow(cue.phase, cue.sample)

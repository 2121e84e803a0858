"""The simulated patient as a source."""

from bci.loop.events import Cue
from bci.recording.bids import Montage
from bci.server.source import Block, Source, SourceOptions
from bci.simulator.simulation import Simulation

from .pacing import Pacer


class SimulatedSource(Source):
    """It reveals the contacts' positions, as a surgeon would, but not which respond or are bad."""

    def __init__(self, options: SourceOptions) -> None:
        self._simulation = Simulation(options.argument, options.protocol, options.seed)
        self.signal, self.cortex = self._simulation.signal, self._simulation.cortex
        self.montage = Montage(positions_mm=self.cortex.positions_mm)
        self.description = f"sim:{self._simulation.settings_text}"
        self._pacer = Pacer(self.signal.rate_hz, options.fast)

    def start(self) -> None:
        self._pacer.start()

    def read(self, timeout_s: float) -> Block | None:
        count = self._pacer.block_samples
        if not self._pacer.wait_for(self._simulation.sample + count, timeout_s):
            return None
        samples, markers = self._simulation.take(count)
        return Block(samples, markers=tuple(markers))

    def follow(self, cue: Cue) -> None:
        self._simulation.follow(cue)

    def see(self, sample: int, pose: tuple[float, ...]) -> None:
        self._simulation.see(sample, pose)

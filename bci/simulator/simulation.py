"""One run of a simulated patient, from the user's settings to the samples."""

from bci.arrays import Samples
from bci.loop.events import Cue
from bci.loop.protocol import Protocol
from bci.recording.recording import Marker
from bci.recording.signal import Channel, Signal
from bci.registry.paradigms import DEFAULT_PARADIGM, paradigm_name
from bci.simulator.patient import Patient
from bci.simulator.settings import parse_settings, patient_kind
from bci.simulator.ward.ward import Ward


class Simulation:
    """It has no clock: it gives samples as fast as they are asked for."""

    def __init__(self, text: str, protocol: Protocol | None, seed: int = 0) -> None:
        """`text` holds the settings. The protocol decides the paradigm, unless they name one."""
        asked = paradigm_name(protocol.task) if protocol else DEFAULT_PARADIGM
        settings = parse_settings(text, seed, asked)
        self._patient: Patient = patient_kind(settings.paradigm)(settings, protocol)
        self.cortex = self._patient.cortex
        self.ward = Ward(settings, self.cortex)
        # Another paradigm's targets would mean nothing to this patient.
        self._follows_targets = asked == settings.paradigm
        self.sample = 0
        contacts = [Channel(name, self.cortex.kind) for name in self.cortex.names]
        self.signal = Signal(contacts + self._patient.sensors, settings.rate, "simulated")
        self.settings_text = settings.text()

    def take(self, count: int) -> tuple[Samples, list[Marker]]:
        """The next (channels, samples), and markers for what the patient began without a cue."""
        start, self.sample = self.sample, self.sample + count
        samples, markers = self._patient.take(start, count)
        return self.ward.disturb(samples), markers

    def follow(self, cue: Cue) -> None:
        self._patient.follow(cue if self._follows_targets else Cue(cue.sample, cue.phase))

    def see(self, sample: int, pose: tuple[float, ...]) -> None:
        self._patient.see(sample, pose)

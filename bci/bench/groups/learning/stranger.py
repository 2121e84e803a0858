"""A synthetic patient who shares no code and no constant with the simulator.

Its background is pink noise, and its response is noise in one band, under a bell on the grid.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from bci.arrays import Floats
from bci.decoding.adaptation import MOVE, REST
from bci.recording.recording import Marker, Recording
from bci.recording.signal import Channel, Signal

_LEAD_IN_S, _PHASE_S, _REACTION_S = 2.0, 4.0, 0.3
_BACKGROUND_UV = 40.0


@dataclass(frozen=True, kw_only=True)
class Stranger:
    side: int = 8
    """The grid has so many contacts along each side. Places and widths count contacts."""
    rate_hz: float = 1000.0
    centre: tuple[float, float] = (3.0, 3.0)
    width: float = 0.9
    gamma_hz: tuple[float, float] = (70.0, 170.0)
    gamma: float = 1.3
    """The response's amplitude at its centre, over the background's in the same band."""
    beta_drop: float = 0.0
    """The share of the beta rhythm's amplitude that movement takes away."""
    strength: float = 1.0
    """Scales both of those."""
    artefact: str = ""
    """One of `ARTEFACTS`. It comes with every cue of the label `artefact_under`."""
    artefact_uv: float = 0.0
    artefact_at: tuple[float, float] = (3.0, 3.0)
    artefact_under: str = MOVE

    def record(self, seed: int, trials: int) -> Recording:
        random = np.random.default_rng(seed)
        count = round((_LEAD_IN_S + 2 * _PHASE_S * trials) * self.rate_hz)
        edges = [round((_LEAD_IN_S + n * _PHASE_S) * self.rate_hz) for n in range(2 * trials + 1)]
        cues = [Marker((MOVE, REST)[n % 2], *edges[n : n + 2]) for n in range(2 * trials)]
        contacts = self.side**2
        x = self.noise(random, contacts, count) + 0.8 * self.noise(random, 1, count)

        effort = self.strength * self._course(cues, MOVE, count, random)
        field = self.bell(self.centre, self.width)
        near = np.flatnonzero(field > 0.02)
        response = self.noise(random, len(near), count, self.gamma_hz)
        x[near] += self.gamma * field[near] * effort * response
        beta = 1.5 * self.noise(random, 1, count, (15.0, 25.0))
        x += self.bell(self.centre, 2 * self.width) * (1 - self.beta_drop * effort) * beta
        x *= _BACKGROUND_UV
        if self.artefact:
            during = self._course(cues, self.artefact_under, count, random)
            x += self.artefact_uv * during * ARTEFACTS[self.artefact](self, random, count)
        samples = x.astype(np.float32)
        channels = [Channel(f"E{number + 1}") for number in range(contacts)]
        return Recording(
            name=f"stranger {seed}",
            format="synthetic",
            signal=Signal(channels, self.rate_hz, "simulated"),
            samples=count,
            events=cues,
            fetch=lambda start, stop: samples[:, start:stop],
        )

    def noise(
        self,
        random: np.random.Generator,
        rows: int,
        count: int,
        band_hz: tuple[float, float] = (0.0, np.inf),
        slope: float = -0.6,
    ) -> Floats:
        """(rows, count): the part within the band of a noise of deviation 1, whose amplitude goes
        as frequency to the power of `slope`."""
        length = fft.next_fast_len(count, real=True)
        hz = fft.rfftfreq(length, 1 / self.rate_hz)
        shape = np.maximum(hz, 1.0) ** slope
        shape *= ((hz >= band_hz[0]) & (hz <= band_hz[1])) / np.sqrt(np.mean(shape**2))
        white = random.standard_normal((rows, length), dtype=np.float32)
        return np.asarray(fft.irfft(fft.rfft(white) * shape.astype(np.float32), length)[:, :count])

    def bell(self, centre: tuple[float, float], width: float) -> Floats:
        """(contacts, 1)"""
        places = np.indices((self.side, self.side)).reshape(2, -1).T
        return np.asarray(np.exp(-np.sum((places - centre) ** 2, axis=1) / (2 * width**2))[:, None])

    def _course(
        self, cues: list[Marker], label: str, count: int, random: np.random.Generator
    ) -> Floats:
        course, late = np.zeros(count), round(_REACTION_S * self.rate_hz)
        for cue in cues:
            if cue.label == label:
                course[cue.start + late : cue.stop + late] = random.uniform(0.85, 1.15)
        return course


def _muscle(patient: Stranger, random: np.random.Generator, count: int, width: float) -> Floats:
    contacts, band_hz = patient.side**2, (25.0, 300.0)
    own, shared = (patient.noise(random, rows, count, band_hz, 0.0) for rows in (contacts, 1))
    return np.asarray(patient.bell(patient.artefact_at, width) * (own + shared))


def _chews(patient: Stranger, count: int) -> Floats:
    return np.asarray(np.maximum(np.sin(2 * np.pi * 1.4 * np.arange(count) / patient.rate_hz), 0))


def _spikes(patient: Stranger, random: np.random.Generator, count: int) -> Floats:
    """About three a second: a sharp wave with a ripple on it, and then a slow wave."""
    time_s = np.arange(round(0.4 * patient.rate_hz)) / patient.rate_hz - 0.05
    sharp = np.exp(-((time_s / 0.012) ** 2))
    slow = 0.4 * special.expit(time_s / 0.02 - 3) * np.exp(-((time_s / 0.2) ** 4))
    spike = sharp * (1 + 0.1 * np.sin(2 * np.pi * 120 * time_s)) + slow
    train = np.convolve(random.random(count) < 3 / patient.rate_hz, spike)[:count]
    return np.asarray(-patient.bell(patient.artefact_at, 1.0) * train)


ARTEFACTS = {
    "chewing": lambda p, random, count: _muscle(p, random, count, 4.0) * _chews(p, count),
    "local chewing": lambda p, random, count: _muscle(p, random, count, 1.2) * _chews(p, count),
    "clenching": lambda p, random, count: _muscle(p, random, count, 4.0),
    "local clenching": lambda p, random, count: _muscle(p, random, count, 1.2),
    "spikes": _spikes,
}

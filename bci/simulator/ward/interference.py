"""Narrow lines from the room: a device that comes and goes, and strong mains hum."""

import numpy as np

from bci.arrays import Floats
from bci.simulator.ward.schedule import Bout
from bci.simulator.ward.trouble import Effect, Trouble, fade, waver

_PICKUP_SPREAD = 0.5
_PHASE_SPREAD = 0.5
_SWITCHING_S = 0.02
_DEVICE_HZ = (70.0, 145.0)
_CLEAR_OF_MAINS_HZ = 5.0
_OFF_NOMINAL_HZ = 0.15
_HARMONICS = {1: 1.0, 2: 0.05, 3: 0.2, 4: 0.02, 5: 0.08, 7: 0.03}


class Line(Trouble):
    """Σₖ aₖ·sin(2π·k·f·t + θₖ) in µV, where aₖ and θₖ differ between contacts.

    The impedances differ, so no reference cancels it. The median contact gets a₁ = `uv`.
    """

    def tune(self, hz: float, harmonics: dict[int, float]) -> None:
        passed = {k: size for k, size in harmonics.items() if k == 1 or k * hz < self.highest_hz}
        self._hz = hz * np.array(list(passed))[:, None]
        shape = len(self.place.rows), len(passed)
        pickup = self.random.lognormal(0, _PICKUP_SPREAD, (shape[0], 1))
        phases = self.random.normal(
            self.random.uniform(0, 2 * np.pi, shape[1]), _PHASE_SPREAD, shape
        )
        sizes_uv = self.plan.uv * pickup / np.median(pickup) * np.array(list(passed.values()))
        self._phasors_uv = sizes_uv * np.exp(1j * phases)

    def act(self, effect: Effect, bout: Bout, age_s: Floats) -> None:
        line_uv = (self._phasors_uv @ np.exp(2j * np.pi * self._hz * age_s)).imag
        # The coupling changes as the patient and the cables move.
        coupling = 1 + 0.1 * waver(self.own_random(bout), age_s, 0.1)
        effect.added_uv[self.place.rows] += line_uv * coupling * fade(bout, age_s, _SWITCHING_S)


class Device(Line):
    def prepare(self) -> None:
        # On a harmonic of the mains it would be hum, and any notch would hide it.
        top_hz = min(_DEVICE_HZ[1], self.highest_hz)
        hz = np.linspace(min(_DEVICE_HZ[0], top_hz / 2), top_hz, 751)
        off_hz = np.abs(hz - self.mains_hz * np.round(hz / self.mains_hz))
        clear_hz = hz[off_hz >= min(_CLEAR_OF_MAINS_HZ, off_hz.max())]
        self.tune(self.plan.hz or float(self.random.choice(clear_hz)), {1: 1.0})


class Hum(Line):
    def prepare(self) -> None:
        self.tune(self.plan.hz or self.mains_hz + _OFF_NOMINAL_HZ, _HARMONICS)

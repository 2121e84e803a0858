"""Contacts that crackle, hiss or die, and the implant as it is a day later."""

import numpy as np
from scipy import signal

from bci.arrays import Floats, Indices
from bci.simulator.ward.schedule import Bout
from bci.simulator.ward.trouble import Effect, Trouble, waver

_POPS_PER_S = 60.0
_POP_S = 0.004
_POP_SPREAD = 0.6
_HISS = 0.15

_FLOOR_SPREAD = 0.5
_OFFSET_UV = 500.0
_BAD_NOISE_UV = 80.0
_BAD_HUM_UV = 800.0


def _cut_off(effect: Effect, rows: Indices) -> None:
    effect.gain[rows] = effect.added_uv[rows] = 0.0


class Crackling(Trouble):
    """A loose contact: flurries of pops over a hiss.

    Each pop is a jump of either sign, of `uv` at the median, that dies away as exp(−t/4 ms).
    """

    def prepare(self) -> None:
        self._decay = np.exp(-1 / (_POP_S * self.rate_hz))
        self._state = np.zeros((len(self.place.rows), 1))

    def act(self, effect: Effect, bout: Bout, age_s: Floats) -> None:
        random, shape = self.random, (len(self.place.rows), len(age_s))
        flurry = np.maximum(1 + 2 * waver(self.own_random(bout), age_s, 2.0), 0.1)
        popping = random.random(shape) < flurry * _POPS_PER_S / self.rate_hz
        jumps = popping * random.choice([-1, 1], shape) * random.lognormal(0, _POP_SPREAD, shape)
        pops, self._state = signal.lfilter([1], [1, -self._decay], jumps, zi=self._state)
        hiss = _HISS * flurry * random.standard_normal(shape)
        effect.added_uv[self.place.rows] += self.plan.uv * (pops + hiss)


class Noisy(Trouble):
    """White noise of `uv` (RMS), as from a contact of high impedance."""

    def act(self, effect: Effect, bout: Bout, age_s: Floats) -> None:
        rows = self.place.rows
        effect.added_uv[rows] += self.random.normal(0, self.plan.uv, (len(rows), len(age_s)))


class Dead(Noisy):
    """Nothing is left of the signal or its offset, only `uv` of the amplifier's own noise."""

    def act(self, effect: Effect, bout: Bout, age_s: Floats) -> None:
        _cut_off(effect, self.place.rows)
        super().act(effect, bout, age_s)


class SecondDay(Trouble):
    """Every contact has another gain, offset and noise floor.

    The contacts at the trouble's place have gone bad: dead, noisy and humming, in turn.
    """

    def prepare(self) -> None:
        shape, rows = (self.contacts, 1), self.place.rows
        self._gain = self.random.lognormal(0, self.plan.gain, shape)
        self._offset_uv = self.random.normal(0, _OFFSET_UV, shape)
        self._floor_uv = self.plan.uv * self.random.lognormal(0, _FLOOR_SPREAD, shape)
        self._dead, self._humming = rows[0::3], rows[2::3]
        self._floor_uv[rows[1::3]] = _BAD_NOISE_UV

    def act(self, effect: Effect, bout: Bout, age_s: Floats) -> None:
        gain, added_uv = effect
        gain *= self._gain
        added_uv *= self._gain
        added_uv += self._offset_uv + self._floor_uv * self.random.standard_normal(gain.shape)
        added_uv[self._humming] += _BAD_HUM_UV * np.sin(2 * np.pi * self.mains_hz * age_s)
        _cut_off(effect, self._dead)

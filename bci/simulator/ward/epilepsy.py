"""Interictal spikes and focal seizures."""

import numpy as np
from scipy import special

from bci.arrays import Floats
from bci.simulator.ward.schedule import Bout
from bci.simulator.ward.trouble import Effect, Trouble, fade, waver

_SPREAD_MM = 6.0
_TRAVEL_MM_PER_S = 700.0
"""A discharge crosses the cortex as a wave, so no reference cancels it between neighbours."""

_SPIKE_SIZE_SPREAD = 0.25
_FOCUS_WANDER_MM = 1.5
PEAK_S = 0.06
"""How long after its bout begins a spike peaks at the focus."""
_RISE_S, _FALL_S = 0.007, 0.012
_RIPPLE_HZ = (80.0, 200.0)
_DOUBLE_SHARE = 0.1

_ONSET_HZ = (70.0, 120.0)
_FINAL_HZ = 3.0
_GROWTH = 14.0
_FINAL_SPREAD_MM = 10.0
_ICTAL_SPIKE_S = 0.01
_ICTAL_GAMMA = 0.06


def _bell(offset: Floats, deviation: Floats | float) -> Floats:
    return np.asarray(np.exp(-0.5 * (offset / deviation) ** 2))


class Spikes(Trouble):
    erratic, elastic, anatomical = True, False, True

    def act(self, effect: Effect, bout: Bout, age_s: Floats) -> None:
        random = self.own_random(bout)
        # With several foci, each spike comes from one of them.
        focus_mm = self.place.points_mm[random.choice(self.place.rows, 1)]
        apart_mm = self.place.apart_mm(focus_mm + random.normal(0, _FOCUS_WANDER_MM, 2))
        field = _bell(apart_mm, _SPREAD_MM * random.uniform(0.8, 1.25))
        field /= field.max()
        size_uv = self.plan.uv * random.lognormal(0, _SPIKE_SIZE_SPREAD)
        rows = np.flatnonzero(field > 1e-3)
        time_s = age_s - PEAK_S - apart_mm[rows] / _TRAVEL_MM_PER_S
        shape = self.shape(random, time_s, field[rows])
        effect.added_uv[rows] += size_uv * shape * fade(bout, age_s, 0.02)

    def shape(self, random: np.random.Generator, time_s: Floats, field: Floats) -> Floats:
        """One spike of height about 1, at `time_s` (contacts, samples) from its peak.

        With `field` (contacts, 1) from 0 to 1, it is field²·ripple − field·(sharp + slow). The
        sharp wave is a bell that rises faster than it falls, and swings back past zero. The ripple
        is a few cycles under a bell, and the slow wave a sin² hump of 0.2 to 0.35 s.
        """
        width = random.uniform(0.7, 1.5)
        peaks_s = [0.0, random.uniform(0.06, 0.09)][: 1 + (random.random() < _DOUBLE_SHARE)]
        sharp, ripple = np.zeros((2, *time_s.shape))
        for peak_s, height in zip(peaks_s, (1.0, 0.7), strict=False):
            since_s = time_s - peak_s
            sharp += height * _bell(since_s, width * np.where(since_s < 0, _RISE_S, _FALL_S))
            sharp -= height * 0.25 * _bell(since_s - 0.035 * width, 0.015 * width)
            hz, turn = random.uniform(*_RIPPLE_HZ), random.random()
            size = height * random.uniform(0.05, 0.15) * (hz < self.highest_hz)
            envelope = _bell(since_s + 0.003, random.uniform(0.008, 0.016))
            ripple += size * envelope * np.sin(2 * np.pi * (hz * since_s + turn))
        along = np.clip((time_s - peaks_s[-1] - 0.03) / random.uniform(0.2, 0.35), 0, 1)
        slow = random.uniform(0.3, 0.6) * np.sin(np.pi * along) ** 2
        return np.asarray(field**2 * ripple - field * (sharp + slow))


class Seizures(Trouble):
    """Low-voltage fast activity that slows, grows and spreads, and ends as spikes and waves."""

    elastic, anatomical = False, True

    def prepare(self) -> None:
        drawn_hz = min(self.random.uniform(*_ONSET_HZ), 0.9 * self.highest_hz)
        self._onset_hz = self.plan.hz or drawn_hz
        foci_mm = self.place.points_mm[self.place.rows]
        self._apart_mm = self.place.apart_mm(foci_mm).min(axis=1, keepdims=True)
        self._gamma = self.band_noise(self.contacts, 70.0, 200.0)

    def act(self, effect: Effect, bout: Bout, age_s: Floats) -> None:
        """Over a length T, the frequency is f = f₀·(3 Hz/f₀)^(t/T), and the phase φ its integral.

        The wave is exp(κ·(cos φ − 1)) with κ = (2π·f·10 ms)⁻², less its mean and scaled to a peak
        of 1. That is a sine while f is high, and a train of 25 ms spikes once it is low.
        """
        random, length_s = self.own_random(bout), bout.stop_s - bout.start_s
        along = age_s / length_s
        slowing = np.log(_FINAL_HZ / self._onset_hz) / length_s
        hz = self._onset_hz * np.exp(slowing * age_s)
        turns = (hz - self._onset_hz) / slowing + 0.5 * waver(random, age_s, 0.8)
        phase = 2 * np.pi * (turns - hz * self._apart_mm / _TRAVEL_MM_PER_S)
        sharpness = (2 * np.pi * hz * _ICTAL_SPIKE_S) ** -2
        pulses, mean = np.exp(sharpness * (np.cos(phase) - 1)), special.i0e(sharpness)
        spiking = 1 - mean
        wave = (pulses - mean) / spiking - 0.3 * spiking**4 * np.cos(phase + 0.6)
        # The neurons fire in step with the discharges, which makes broad high gamma.
        wave += _ICTAL_GAMMA * spiking * pulses * self._gamma.take(len(age_s))
        size_uv = self.plan.uv * _GROWTH**along * (1 + 0.4 * waver(random, age_s, 1.5))
        field = _bell(self._apart_mm, _SPREAD_MM + (_FINAL_SPREAD_MM - _SPREAD_MM) * along)
        effect.added_uv[:] -= size_uv * fade(bout, age_s, 0.3) * field * wave

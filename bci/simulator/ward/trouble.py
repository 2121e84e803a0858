"""What all of the ward's troubles have in common."""

import zlib
from typing import NamedTuple

import numpy as np
from scipy import signal

from bci.arrays import Floats
from bci.errors import InputError
from bci.simulator.cortex import Cortex
from bci.simulator.noise import ShapedNoise, unit_power
from bci.simulator.settings import Settings
from bci.simulator.ward.places import Place
from bci.simulator.ward.presets import Plan
from bci.simulator.ward.schedule import Bout, Schedule

_PASSBAND = 0.45
"""An amplifier passes frequencies up to this share of its sampling rate."""


class Effect(NamedTuple):
    """A stretch of signal becomes `gain`·signal + `added_uv`. Both are (contacts, samples)."""

    gain: Floats
    added_uv: Floats


class Trouble:
    """One preset at work. Each has its own random numbers, so it leaves the others as they were."""

    erratic, elastic = False, True
    """How its `Schedule` is drawn."""
    anatomical = False
    """Whether its place belongs to the patient, and so stays the same from run to run."""

    def __init__(self, plan: Plan, cortex: Cortex, settings: Settings) -> None:
        self.plan, self.rate_hz, self.contacts = plan, settings.rate, len(cortex.names)
        self.highest_hz = _PASSBAND * settings.rate
        self.mains_hz = settings.mains or 50.0
        if plan.hz is not None and plan.hz > self.highest_hz:
            raise InputError(
                f"The ward's {plan.setting('hz')} is {plan.hz:g}, which a rate of "
                f"{settings.rate:g} Hz cannot carry. Give at most {self.highest_hz:g}, or raise "
                f"the rate."
            )
        self._key = [zlib.crc32(plan.preset.encode()), settings.patient, settings.seed + 1]
        self.random, timing, placing = np.random.default_rng(self._key).spawn(3)
        if self.anatomical:
            placing = np.random.default_rng(self._key[:2])
        self.place = Place(plan.at, plan.setting("at"), cortex, placing)
        self.schedule = Schedule(plan, timing, erratic=self.erratic, elastic=self.elastic)
        self.prepare()

    def prepare(self) -> None:
        """Draw what stays the same for the whole run."""

    def act(self, effect: Effect, bout: Bout, age_s: Floats) -> None:
        """Change `effect`, whose samples lie `age_s` after the start of the bout."""
        raise NotImplementedError

    def own_random(self, bout: Bout) -> np.random.Generator:
        """Gives the same numbers for every stretch of a bout."""
        return np.random.default_rng([*self._key, bout.number + 1])

    def band_noise(self, rows: int, low_hz: float, high_hz: float) -> ShapedNoise:
        """Unit-variance noise in a band, as far as the amplifier passes it."""
        high_hz = min(high_hz, self.highest_hz)
        edges_hz = [min(low_hz, high_hz / 2), high_hz]
        sections = signal.butter(2, edges_hz, "bandpass", fs=self.rate_hz, output="sos")
        return ShapedNoise(rows, unit_power(sections, self.rate_hz), self.rate_hz, self.random)


def fade(bout: Bout, age_s: Floats, ramp_s: float) -> Floats:
    """sin²(π/2·min(d/`ramp_s`, 1)), where d is the time in s to the bout's nearer end."""
    inside_s = np.minimum(age_s, bout.stop_s - bout.start_s - age_s)
    return np.asarray(np.sin(np.pi / 2 * np.clip(inside_s / ramp_s, 0, 1)) ** 2)


def waver(random: np.random.Generator, time_s: Floats, about_hz: float) -> Floats:
    """A smooth, irregular curve within ±1, in the shape of `time_s`.

    It is the mean of four sines of random phase, at 0.4 to 1.6 times `about_hz`.
    """
    hz, phase = about_hz * random.uniform(0.4, 1.6, 4), random.uniform(0, 2 * np.pi, 4)
    return np.asarray(np.sin(2 * np.pi * hz * time_s[..., None] + phase).mean(axis=-1))

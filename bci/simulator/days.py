"""How the simulated patient changes from day to day, and in the course of a run."""

import numpy as np

from bci.arrays import Floats
from bci.simulator.settings import Settings


def moved_mm(settings: Settings) -> float:
    """How far the response lies from where it was on the first day."""
    return settings.moved + settings.shift * (settings.day - 1)


def vigour(settings: Settings, start: int, count: int) -> Floats:
    """The response at each of these samples, as a share of the first day's fresh one.

    It is max(1 + practice·(day − 1), 0)·(1 − tiring)^t, with t in minutes since the run began.
    """
    minutes = (start + np.arange(count)) / settings.rate / 60
    skill = max(1 + settings.practice * (settings.day - 1), 0.0)
    return np.asarray(skill * (1 - settings.tiring) ** minutes)


def contact_gains(settings: Settings) -> Floats:
    """(channels, 1): each contact's gain against the first day's. All runs of a day share them."""
    spread = settings.gains if settings.day > 1 else 0.0
    random = np.random.default_rng([settings.patient, settings.day, 2])
    return random.lognormal(0, spread, (settings.channels, 1))

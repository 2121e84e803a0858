"""Allowing for an amplifier's own noise, when a model runs at another rate than it was made at."""

import math
from statistics import median

import numpy as np

from bci.arrays import Flags, Floats
from bci.decoding.guards.settings import Guards

_MOST_WINDOWS = 500
_LEAST, _SURE = 0.15, 0.3
"""A smaller change of ln(power) is left to adaptation. From the second, all of it is undone."""


class Levelling:
    """The brain's density is the same at any rate, but noise of a given size per sample has one
    that goes as 1 / rate. So a bank's level may have moved by up to ln(rate then / rate now).

    How far it has is the median, over a run's first windows, on the contacts that respond least.
    """

    def __init__(self, guards: Guards, rate_hz: float) -> None:
        assert guards.spectra is not None
        assert guards.screened_at_hz is not None
        self._most = math.log(guards.screened_at_hz / rate_hz)
        self._rest = np.array(guards.spectra.rest)
        size = np.abs(guards.spectra.responses).max(axis=0).mean(axis=1)
        self._bystanders = size <= np.median(size)
        self._counts = [len(bank.bands_hz) for bank in guards.banks]
        self._seen: list[list[float]] = [[] for count in self._counts if count]
        self._levels = np.zeros(len(self._seen))
        self.gains: Floats = np.ones(len(self._counts))
        """(banks,): the factors for the signal that bring each back to the level of screening."""

    @property
    def added_noise(self) -> float:
        """How far the highest bank has risen, in ln(power). A response shows less against that."""
        return max(float(self._levels[-1]), 0.0)

    def follow(self, power: Floats, sound: Flags) -> None:
        """`power` is a window's (contacts, bands) in ln(power), with the present `gains`."""
        witnesses = sound & self._bystanders
        if len(self._seen[0]) >= _MOST_WINDOWS or not witnesses.any():
            return
        edges = np.cumsum([count for count in self._counts if count])[:-1]
        by_bank = np.split((power - self._rest)[witnesses], edges, axis=1)
        for seen, change, level in zip(self._seen, by_bank, self._levels, strict=True):
            seen.append(float(np.median(change.mean(axis=1)) + level))
        sign = math.copysign(1.0, self._most)
        sizes = np.clip([sign * median(each) for each in self._seen], 0.0, abs(self._most))
        # Noise that rules the low bands rules the higher ones too, where the brain is fainter.
        sizes = np.minimum.accumulate(sizes[::-1])[::-1]
        self._levels = sign * sizes * np.clip((sizes - _LEAST) / (_SURE - _LEAST), 0.0, 1.0)
        levels = np.full(len(self._counts), self._levels.mean())
        levels[np.array(self._counts) > 0] = self._levels
        self.gains = np.exp(-levels / 2)

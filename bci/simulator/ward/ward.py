"""Putting the ward's troubles into the patient's samples, and telling when they were there."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bci.arrays import Floats, Samples
from bci.simulator.cortex import Cortex
from bci.simulator.settings import Settings
from bci.simulator.ward.contacts import Crackling, Dead, Noisy, SecondDay
from bci.simulator.ward.epilepsy import Seizures, Spikes
from bci.simulator.ward.interference import Device, Hum
from bci.simulator.ward.muscles import Chewing, Muscle, Talking
from bci.simulator.ward.trouble import Effect, Trouble

TROUBLES: Mapping[str, type[Trouble]] = {
    "spikes": Spikes,
    "seizures": Seizures,
    "chewing": Chewing,
    "talking": Talking,
    "muscle": Muscle,
    "device": Device,
    "hum": Hum,
    "crackling": Crackling,
    "noisy": Noisy,
    "second-day": SecondDay,
    "dead": Dead,
}
_CHUNK_S = 0.1


class Disturbance(NamedTuple):
    """One occurrence of a preset. Its end is infinite if it has none."""

    preset: str
    start_s: float
    stop_s: float
    contacts: tuple[str, ...]
    """Its place. Spikes, seizures and muscles also reach the contacts around it."""


class Ward:
    """Troubles are drawn in chunks of a fixed size, so the size of the blocks changes nothing."""

    def __init__(
        self, settings: Settings, cortex: Cortex, kinds: Mapping[str, type[Trouble]] = TROUBLES
    ) -> None:
        self._troubles = [kinds[plan.preset](plan, cortex, settings) for plan in settings.ward]
        self._names, self._rate_hz = cortex.names, settings.rate
        self._drawn = 0
        self._unused: Floats = np.empty((2, len(self._names), 0))

    def disturb(self, block: Samples) -> Samples:
        """The next (channels, samples) in µV. Sensors, which follow the contacts, are spared."""
        if not self._troubles:
            return block
        contacts, count = len(self._names), block.shape[1]
        chunks, ready = [self._unused], self._unused.shape[2]
        while ready < count:
            chunks.append(self._draw())
            ready += chunks[-1].shape[2]
        effects = np.concatenate(chunks, axis=2) if len(chunks) > 1 else self._unused
        (gain, added_uv), self._unused = effects[:, :, :count], effects[:, :, count:]
        disturbed = block.copy()
        disturbed[:contacts] = gain * block[:contacts] + added_uv
        return disturbed

    def disturbances(self, until_s: float) -> list[Disturbance]:
        """The truth: all that begins before this time, in order. It may lie in the future."""
        found = []
        for trouble in self._troubles:
            contacts = tuple(self._names[row] for row in trouble.place.rows)
            found += [
                Disturbance(trouble.plan.preset, bout.start_s, bout.stop_s, contacts)
                for bout in trouble.schedule.between(0, until_s)
            ]
        return sorted(found, key=lambda each: each.start_s)

    def _draw(self) -> Floats:
        """The next chunk's `Effect`, as (2, contacts, samples)."""
        count = round(_CHUNK_S * self._rate_hz)
        time_s = (self._drawn + np.arange(count)) / self._rate_hz
        self._drawn += count
        chunk = np.zeros((2, len(self._names), count))
        chunk[0] = 1.0
        for trouble in self._troubles:
            for bout in trouble.schedule.between(time_s[0], self._drawn / self._rate_hz):
                inside = slice(*np.searchsorted(time_s, [bout.start_s, bout.stop_s]))
                if inside.start < inside.stop:
                    trouble.act(Effect(*chunk[:, :, inside]), bout, time_s[inside] - bout.start_s)
        return chunk

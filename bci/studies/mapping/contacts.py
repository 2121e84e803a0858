"""Contacts that fail after the leading rest, found second by second as the recording grows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bci.arrays import Flags, Floats, Samples
from bci.dsp.quality import spectra
from bci.recording.recording import Marker, Recording
from bci.studies.channel_check import excerpts

_BANDS_HZ = ((4.0, 45.0), (45.0, 200.0))
_FAILED_SECONDS = 3
_FLAT_PIECES = 4
# Rises in power over the contact's own leading rest. A response raises only the upper band, and
# only during a task; a loose contact raises both, or stays loud at rest.
_RISE_AT_REST = np.log(12.0)
_RISE_IN_TASK = np.log(100.0)
_HISSING_SHARE = 1 / 3


class Failures(NamedTuple):
    contacts: dict[str, str]
    """The failed contacts, each with the reason in words."""
    glitches: list[Marker]
    """The seconds in which one of the other contacts was briefly noisy."""


class ContactWatch:
    """Watches for failing contacts. The findings do not depend on how often it is asked."""

    def __init__(self, lead: Recording, names: Sequence[str]) -> None:
        """`lead` is the leading rest, in which the contacts `names` were good."""
        self._names, self._rate_hz = names, lead.rate_hz
        self._rows = [lead.channels.index(name) for name in names]
        self._begin, self._length = lead.samples, round(lead.rate_hz)
        seconds = excerpts(lead, names)[1].swapaxes(0, 1)
        self._usual = np.median([self._levels(second) for second in seconds], axis=0)
        self._not_numbers: list[Flags] = []
        self._flat: list[Flags] = []
        self._rises: list[Floats] = []

    def failures(self, recording: Recording, rests: Sequence[Marker]) -> Failures:
        starts = range(self._begin, recording.samples - self._length + 1, self._length)
        for start in starts[len(self._rises) :]:
            self._measure(recording.read(start, start + self._length)[self._rows])
        if not starts:
            return Failures({}, [])
        seconds = [Marker("", start, start + self._length) for start in starts]
        counted = np.array([not recording.spoilt(second) for second in seconds])
        # Activity outlasts its cue, so the first second of a rest does not count as rest.
        resting: Flags = counted & [
            any(r.start + self._length <= s.start and s.stop <= r.stop for r in rests)
            for s in seconds
        ]
        rises = np.array(self._rises)
        noisy = rises.min(axis=2) > np.where(resting[:, None], _RISE_AT_REST, _RISE_IN_TASK)
        hissing = rises[resting, :, -1] > _RISE_AT_REST
        found: dict[str, str] = {}
        for reason, faults, least in (
            ("has samples that are not numbers", np.array(self._not_numbers)[counted], 0.0),
            ("flat", np.array(self._flat)[counted], 0.0),
            ("noisy", noisy[counted], 0.0),
            ("noisy", hissing, max(_HISSING_SHARE * len(hissing), 2 * _FAILED_SECONDS)),
        ):
            for index in np.flatnonzero(faults.sum(axis=0) >= max(least, _FAILED_SECONDS)):
                found.setdefault(self._names[int(index)], reason)
        glitched = noisy[:, [name not in found for name in self._names]].any(axis=1)
        return Failures(found, [seconds[index] for index in np.flatnonzero(glitched)])

    def _measure(self, second: Samples) -> None:
        not_numbers = ~np.isfinite(second).all(axis=1)
        pieces = np.array_split(second, _FLAT_PIECES, axis=1)
        flat = np.any([(piece == piece[:, :1]).all(axis=1) for piece in pieces], axis=0)
        # What happens to most contacts at once says nothing about any one of them.
        alone = np.mean(not_numbers | flat) <= 0.5
        self._not_numbers.append(not_numbers & alone)
        self._flat.append(flat & alone)
        rise = self._levels(second) - self._usual
        self._rises.append(rise - np.maximum(np.median(rise, axis=0), 0))

    def _levels(self, second: Samples) -> Floats:
        """(contacts, bands): the log of the median density, which hum does not move."""
        values = np.where(np.isfinite(second).all(axis=1, keepdims=True), second, 0).astype(
            np.float64
        )
        frequencies_hz, density = spectra(values, self._rate_hz)
        bands = [(frequencies_hz >= low) & (frequencies_hz < high) for low, high in _BANDS_HZ]
        medians = np.stack([np.median(density[:, band], axis=1) for band in bands], axis=1)
        return np.asarray(np.log(medians + 1e-30))

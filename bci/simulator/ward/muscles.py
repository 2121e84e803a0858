"""The muscles of the jaw and the scalp: chewing, talking and steady tone."""

import numpy as np

from bci.arrays import Floats
from bci.simulator.ward.places import EDGE
from bci.simulator.ward.schedule import Bout
from bci.simulator.ward.trouble import Effect, Trouble, fade, waver

_BAND_HZ = (30.0, 250.0)
_SOURCES = 12
_ABOVE_MM = 12.0
_BEYOND_MM = 12.0
_SCATTER_MM = 4.0
_PICKUP_SPREAD = 0.2
_OWN_SHARE = 0.2
"""The share of a contact's muscle power that no other contact sees."""
_CHEWS_HZ = (1.1, 1.7)
_SYLLABLES_HZ = (3.5, 5.5)
_PITCH_HZ = (100.0, 220.0)
_VOICE = 0.25


class Muscle(Trouble):
    """Steady tone. A dozen groups of fibres fire independently, outside the skull.

    A source at a distance d reaches a contact as 1/d². The contacts at the trouble's place get
    `uv` (RMS) on average, while the muscle is fully active.
    """

    def prepare(self) -> None:
        place, random = self.place, self.random
        under = np.resize(random.permutation(place.rows), _SOURCES)
        sources_mm = place.points_mm[under] + random.normal(0, _SCATTER_MM, (_SOURCES, 2))
        if EDGE in place.words:
            sources_mm += _BEYOND_MM * place.outward
        reach = 1 / (place.apart_mm(sources_mm) ** 2 + _ABOVE_MM**2)
        total = np.linalg.norm(reach, axis=1, keepdims=True)
        self._mixing = reach / total
        field = total * random.lognormal(0, _PICKUP_SPREAD, total.shape)
        self._field_uv = self.plan.uv * field / field[place.rows].mean()
        self._noise = self.band_noise(_SOURCES + self.contacts, *_BAND_HZ)

    def act(self, effect: Effect, bout: Bout, age_s: Floats) -> None:
        shared, own = np.split(self._noise.take(len(age_s)), [_SOURCES])
        fibres = np.sqrt(1 - _OWN_SHARE) * self._mixing @ shared + np.sqrt(_OWN_SHARE) * own
        activity, besides = self.course(self.own_random(bout), age_s)
        effect.added_uv[:] += (
            self._field_uv * fade(bout, age_s, 0.2) * (activity * fibres + besides)
        )

    def course(self, random: np.random.Generator, age_s: Floats) -> tuple[Floats, Floats | float]:
        """At each sample, the muscle's activity (1 is full), and what else comes with it, in units
        of `uv`."""
        return 1 + 0.3 * waver(random, age_s, 0.1), 0.0


class Chewing(Muscle):
    def course(self, random: np.random.Generator, age_s: Floats) -> tuple[Floats, Floats]:
        """A burst for the half of each cycle in which the jaw closes, and the jaw's slow sway."""
        turns = random.uniform(*_CHEWS_HZ) * age_s + 0.3 * waver(random, age_s, 0.3)
        closing = np.sin(2 * np.pi * turns)
        return np.maximum(closing, 0) * (1 + 0.4 * waver(random, age_s, 0.4)), closing


class Talking(Muscle):
    def prepare(self) -> None:
        super().prepare()
        self._pitch_hz = self.random.uniform(*_PITCH_HZ)

    def course(self, random: np.random.Generator, age_s: Floats) -> tuple[Floats, Floats]:
        """Uneven syllables, and the pitch of the voice, which shakes the cables."""
        turns = random.uniform(*_SYLLABLES_HZ) * age_s + 0.6 * waver(random, age_s, 1.0)
        activity = (0.3 + 0.7 * np.sin(np.pi * turns) ** 2) * (1 + 0.6 * waver(random, age_s, 0.7))
        # The intonation moves the pitch by about a tenth.
        voice_turns = self._pitch_hz * (age_s + 0.04 * waver(random, age_s, 0.8))
        size = _VOICE * (1.2 * self._pitch_hz < self.highest_hz)
        return activity, size * activity * np.sin(2 * np.pi * voice_turns)

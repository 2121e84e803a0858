"""The rows of the tables: which troubles, and the ranges from which their settings are drawn."""

from typing import NamedTuple

import numpy as np

from bci.simulator.ward.presets import ward_settings

Range = tuple[float, float] | list[str] | list[float]
"""A tuple gives the ends of a log-uniform range, and a list the values to choose among."""


class Row(NamedTuple):
    name: str
    presets: str
    ranges: dict[str, Range]

    def draw(self, random: np.random.Generator) -> str:
        """The ward's part of the simulator's settings."""
        pairs = [
            f"{key}={np.exp(random.uniform(*np.log(span))):.4g}"
            if isinstance(span, tuple)
            else f"{key}={span[random.integers(len(span))]}"
            for key, span in self.ranges.items()
        ]
        return ward_settings([self.presets, *pairs])


def _together(name: str, *rows: Row) -> Row:
    ranges = {key: span for row in rows for key, span in row.ranges.items()}
    return Row(name, "+".join(row.presets for row in rows), ranges)


CLEAN = Row("no trouble", "", {})
SPIKES = Row(
    "spikes beside the hand area",
    "spikes",
    {"spikes_uv": (250, 500), "spikes_per_min": (14, 28)},
)
_SPIKES_ON_HAND = Row(
    "larger spikes on the hand area itself",
    "spikes",
    {**SPIKES.ranges, "spikes_uv": (400, 1200), "spikes_at": ["best", "second"]},
)
_CRACKLING = Row(
    "the best contact crackles",
    "crackling",
    {"crackling_uv": (75, 300), "crackling_for_s": (2, 5), "crackling_per_min": (3, 6)},
)
_CHEWING = Row(
    "chewing from beyond one edge", "chewing", {"chewing_uv": (25, 80), "chewing_for_s": (5, 10)}
)
_TALKING = Row("talking", "talking", {"talking_uv": (10, 30), "talking_for_s": (2, 6)})
_MUSCLE = Row(
    "steady muscle tone", "muscle", {"muscle_uv": (8, 25), "muscle_from_s": [0.0, 10.0, 20.0]}
)
_DEVICE = Row(
    "a device's line comes and goes", "device", {"device_uv": (10, 40), "device_for_s": (3, 9)}
)
_DEAD = Row("the best contact is dead from the start", "dead", {"dead_uv": [0.0, 1.0]})
_DYING = Row("the best contact dies in mid-run", "dead", {**_DEAD.ranges, "dead_from_s": (10, 25)})
_NOISY = Row(
    "about 40 µV of noise in the hand area",
    "noisy",
    {"noisy_uv": (28, 57), "noisy_at": ["best", "second"]},
)
_NOISY_FAR = Row(
    "about 100 µV of noise far away", "noisy", {"noisy_uv": (70, 140), "noisy_at": ["far"]}
)
_HUM = Row("about 300 µV of unequal hum, off nominal", "hum", {"hum_uv": (200, 450)})
_LARGE_SPIKES = Row("spikes of about 1 mV", "spikes", {**SPIKES.ranges, "spikes_uv": (700, 1400)})
_SECOND_DAY = Row(
    "other gains, noise floors and bad contacts", "second-day", {"second_day_gain": (0.1, 0.2)}
)

RESTING = (SPIKES, _SPIKES_ON_HAND, _CRACKLING, _CHEWING, _TALKING, _MUSCLE, _DEVICE)
MOVING = (_DEAD, _DYING, _NOISY, _NOISY_FAR, _HUM, _LARGE_SPIKES, _SECOND_DAY)
RESTING_PAIRS = (
    _together("spikes and chewing", SPIKES, _CHEWING),
    _together("crackling and a device's line", _CRACKLING, _DEVICE),
)
MOVING_PAIRS = (
    _together("spikes, and the best contact dead", SPIKES, _DEAD),
    _together("hum and a noisy contact", _HUM, _NOISY),
    _together("spikes on the second day", SPIKES, _SECOND_DAY),
)
SEIZURE = Row(
    "a small focal one at the hand area",
    "seizures",
    {
        "seizures_uv": (18, 35),
        "seizures_at": ["best", "second"],
        "seizures_for_s": (32, 48),
        "seizures_from_s": (6, 10),
        "seizures_per_min": [0.0],
    },
)
SCREENING = _together(
    "spikes, chewing and a noisy contact",
    SPIKES,
    _CHEWING,
    _NOISY._replace(ranges={"noisy_uv": (40, 100), "noisy_at": ["second", "beside", "far"]}),
)
PAPER_RESTING = (SPIKES, _CRACKLING)
PAPER_MOVING = (CLEAN, _DEAD, _HUM)

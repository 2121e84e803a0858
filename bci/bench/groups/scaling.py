"""The cost of one step of the live loop, whose guards measure every band on every channel."""

from collections.abc import Iterator

import numpy as np

from bci.bench.figure import Bench, Figure
from bci.workflows.doctor.pace import time_updates

_CASES = ((64, 2048, "< 1"), (256, 2048, "< 40"), (1024, 2048, "< 15"), (128, 30_000, "< 40"))


def every_channel(_: Bench) -> Iterator[Figure]:
    for channels, rate_hz, target in _CASES:
        costs_ms = 1e3 * np.array(time_updates(channels, rate_hz))
        each_us = 1e3 * np.median(costs_ms) / channels
        yield Figure(
            f"{channels} channels at {rate_hz} Hz, 11 bands: one step",
            float(np.median(costs_ms)),
            "ms",
            target,
            f"{each_us:.1f} µs a channel; worst {costs_ms.max():.1f} ms",
        )

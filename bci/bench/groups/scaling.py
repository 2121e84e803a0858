"""The cost of band power on every channel, as the live loop computes it."""

import time
from collections.abc import Iterator

import numpy as np

from bci.bench.figure import Bench, Figure
from bci.decoding.extractor import FeatureExtractor
from bci.studies.screening.bands import default_bands, survey_features

_STEPS = 250


def every_channel(_: Bench) -> Iterator[Figure]:
    for channels, rate_hz in ((64, 2048), (256, 2048), (1024, 2048), (128, 30_000)):
        costs_ms = 1e3 * np.array(_step_costs_s(channels, rate_hz))
        each_us = 1e3 * np.median(costs_ms) / channels
        per_channel = f"{each_us:.1f} µs a channel; worst {costs_ms.max():.1f} ms"
        yield Figure(
            f"{channels} channels at {rate_hz} Hz, 11 bands: one step",
            float(np.median(costs_ms)),
            "ms",
            "< 40",
            per_channel,
        )


def _step_costs_s(channels: int, rate_hz: int) -> list[float]:
    names = [str(number) for number in range(channels)]
    extractor = FeatureExtractor(
        survey_features(names, rate_hz, 50.0, default_bands("auto", rate_hz)), names
    )
    random = np.random.default_rng(0)
    extractor.push(random.standard_normal((channels, rate_hz), dtype=np.float32))
    extractor.features()
    block = random.standard_normal((round(0.04 * rate_hz), channels), dtype=np.float32).T
    costs_s = []
    for _ in range(_STEPS):
        started = time.perf_counter()
        extractor.push(block)
        extractor.features()
        costs_s.append(time.perf_counter() - started)
    return costs_s

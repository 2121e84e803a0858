"""Whether the kernels compile, are cached, and keep up on this machine."""

import time
import warnings

import numpy as np

from bci.workflows.doctor.finding import CHANNELS, RATE_HZ, Finding

_STEP_S = 0.04
_WARM_UP, _UPDATES = 25, 250
_MOST_LOAD, _COMFORTABLE_LOAD = 0.8, 0.5
"""Shares of the step. Acquisition and the windows need time too."""


def check_decoder() -> list[Finding]:
    # A kernel that cannot be cached warns of it when it is imported.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        times_s = _time_updates()
    cache = Finding("numba cache", "ok", "Compiled code is kept between starts.")
    if any("cannot be cached" in str(each.message) for each in caught):
        cache = Finding(
            "numba cache",
            "warning",
            "Compiled code cannot be kept. Runs work, but each takes some seconds longer to start.",
            "Set NUMBA_CACHE_DIR to a folder that you can write to.",
        )
    return [cache, judge_pace(times_s)]


def judge_pace(times_s: list[float]) -> Finding:
    mean_s, slow_s = float(np.mean(times_s)), float(np.percentile(times_s, 99))
    detail = (
        f"An update of {CHANNELS} channels at {RATE_HZ} Hz takes {1000 * mean_s:.1f} ms of its "
        f"{1000 * _STEP_S:.0f} ms ({1000 * slow_s:.1f} ms at the 99th percentile)."
    )
    too_slow = mean_s > _MOST_LOAD * _STEP_S
    if not too_slow and slow_s <= _COMFORTABLE_LOAD * _STEP_S:
        return Finding("speed", "ok", detail)
    remedy = "Close other programs, plug in the power supply, and turn off power saving."
    return Finding("speed", "failed" if too_slow else "warning", detail, remedy)


def _time_updates() -> list[float]:
    """Time the live path from samples to features, for every channel in two banks.

    That is a worst case: screening picks fewer channels.
    """
    from scipy import signal

    from bci.decoding.extractor import FeatureExtractor
    from bci.decoding.features import Bank, FeatureSet

    names = [str(number) for number in range(CHANNELS)]
    notches = [tuple(np.concatenate(signal.iirnotch(hz, 30, RATE_HZ))) for hz in (50, 100, 150)]
    banks = [
        Bank(
            names=names,
            bands_hz=[(width_hz * band, width_hz * (band + 1)) for band in range(1, 7)],
            decimation=decimation,
            sections=notches,
            matrix=(np.eye(CHANNELS) - 1 / CHANNELS).tolist(),
        )
        for width_hz, decimation in ((6.0, 8), (28.0, 1))
    ]
    features = FeatureSet(channels=names, rate_hz=RATE_HZ, mains_hz=[50.0], banks=banks)
    extractor = FeatureExtractor(features, names)
    random, times_s = np.random.default_rng(0), []
    for _ in range(_WARM_UP + _UPDATES):
        block = 50 * random.standard_normal((CHANNELS, round(_STEP_S * RATE_HZ)), dtype=np.float32)
        started = time.perf_counter()
        extractor.push(block)
        if extractor.full:
            extractor.features()
        times_s.append(time.perf_counter() - started)
    return times_s[_WARM_UP:]

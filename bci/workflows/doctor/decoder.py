"""Whether the kernels compile, are cached, and keep up on this machine."""

import warnings

import numpy as np

from bci.workflows.doctor.finding import CHANNELS, RATE_HZ, Finding

_STEP_S = 0.04
_MOST_LOAD, _COMFORTABLE_LOAD = 0.8, 0.5
"""Shares of the step. Acquisition and the windows need time too."""


def check_decoder() -> list[Finding]:
    # A kernel that cannot be cached warns of it when it is imported.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        from bci.workflows.doctor.pace import time_updates

        times_s = time_updates(CHANNELS, RATE_HZ)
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

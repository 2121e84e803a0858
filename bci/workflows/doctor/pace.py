"""Timing the live loop on this machine, with a model that is trained on noise for the purpose."""

import time

import numpy as np

from bci.decoding.adaptation import MOVE, REST
from bci.loop.core import Loop
from bci.recording.documents import read_protocol
from bci.recording.recording import Marker, Recording
from bci.recording.signal import Channel, Signal
from bci.studies.screening.fitting import MOST_CONTACTS
from bci.studies.screening.study import run_screening

_STEP_S = 0.04
_TRIALS, _TRIAL_S = 8, 2
_WARM_UP, _UPDATES = 25, 250


def time_updates(channels: int, rate_hz: int) -> list[float]:
    """The seconds that each update takes, from samples to command, guards included.

    The model reads as many contacts as screening ever chooses.
    """
    names, length = [f"G{number}" for number in range(channels)], _TRIAL_S * rate_hz
    frames = np.random.default_rng(0).standard_normal((_TRIALS * length, channels), np.float32)
    noise = Recording(
        name="noise",
        format="noise",
        signal=Signal([Channel(name) for name in names], rate_hz, "simulated"),
        samples=len(frames),
        fetch=lambda start, stop: frames[start:stop].T,
        events=[Marker((REST, MOVE)[n % 2], n * length, (n + 1) * length) for n in range(_TRIALS)],
        mains_hz=50.0,
    )
    model = run_screening([noise], move=[MOVE], rest=[REST], channels=names[:MOST_CONTACTS]).model
    loop, times_s = Loop(read_protocol("hand-free"), model, names, rate_hz), []
    for block in np.split(frames, np.arange(1, _WARM_UP + _UPDATES + 1) * round(_STEP_S * rate_hz)):
        started = time.perf_counter()
        loop.push(block.T)
        times_s.append(time.perf_counter() - started)
    return times_s[_WARM_UP:-1]

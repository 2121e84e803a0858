"""Whether learning ever makes an update late."""

import time
from collections.abc import Iterator
from dataclasses import replace

import msgspec
import numpy as np

from bci.bench.figure import Figure
from bci.bench.groups.learning.stranger import Stranger
from bci.loop.core import Loop
from bci.loop.events import Learned
from bci.recording.documents import read_protocol
from bci.workflows.screen import screen

_TRIALS = 32
_REPEATS = 2


def figures() -> Iterator[Figure]:
    """Each update counts with the shorter of its two times, since other processes only add time."""
    patient = Stranger(side=16, rate_hz=500, gamma=1.6)
    model = screen(patient.record(1, 10)).model
    run = replace(patient, centre=(3, 6), strength=0.5).record(2, _TRIALS)
    protocol = msgspec.structs.replace(read_protocol("hand-feedback"), trials=_TRIALS)
    step = round(model.features.step_s * run.rate_hz)
    times_s, changes = np.full(run.samples // step, np.inf), 0
    for _ in range(_REPEATS):
        loop, changes = Loop(protocol, model, run.channels, run.rate_hz), 0
        for index in range(len(times_s)):
            block = run.read(index * step, (index + 1) * step)
            started = time.perf_counter()
            events = loop.push(block)
            times_s[index] = min(times_s[index], time.perf_counter() - started)
            changes += sum(isinstance(each, Learned) for each in events)
    note = f"median {1e3 * np.median(times_s):.1f} ms; the weights changed {changes} times"
    yield Figure("256 channels: the longest update", 1e3 * times_s.max(), "ms", "< 40", note)

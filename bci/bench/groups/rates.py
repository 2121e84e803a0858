"""What a model loses on an export of the same signal at another rate."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import msgspec
import numpy as np
from scipy import signal

from bci.bench.figure import Bench, Figure
from bci.bench.patient import record
from bci.decoding.model import Model
from bci.errors import DataWarning, InputError
from bci.recording.reading.opening import read
from bci.recording.recording import Recording
from bci.workflows.replay import replay
from bci.workflows.screen import screen

_MODEL_HZ = 1000.0
_CARRYING_HZ, _TOO_LOW_HZ = (2048.0, 1024.0, 999.9, 500.0), (256.0, 200.0)
_PATIENTS = [
    f"patient={number},channels={channels},effect={effect}"
    for number, channels, effect in ((41, 64, 1), (42, 36, 0.6), (43, 16, 0.5), (44, 36, 0.3))
]


def other_rates(bench: Bench) -> Iterator[Figure]:
    losses: dict[float, list[float]] = {rate_hz: [] for rate_hz in _CARRYING_HZ + _TOO_LOW_HZ}
    for patient in _PATIENTS:
        first, later = (read(record(bench.scratch, f"{patient},seed={seed}")) for seed in (1, 2))
        model = screen(exported(first, _MODEL_HZ)).model
        own = _accuracy(exported(later, _MODEL_HZ), model)
        for rate_hz, found in losses.items():
            with suppress(InputError):
                found.append(own - _accuracy(exported(later, rate_hz), model))
    for rate_hz, found in losses.items():
        yield Figure(
            f"accuracy lost at {rate_hz:g} Hz by a model from {_MODEL_HZ:g} Hz, at worst",
            max(found, default=None),
            target="≤ 0.02" * (rate_hz in _CARRYING_HZ),
            note=f"simulated; {len(_PATIENTS) - len(found)} of {len(_PATIENTS)} models refused",
        )


def exported(recording: Recording, rate_hz: float) -> Recording:
    """As another program would export it, by SciPy's polyphase filter."""
    ratio = Fraction(str(rate_hz)) / Fraction(str(recording.rate_hz))
    samples = signal.resample_poly(recording.read(), *ratio.as_integer_ratio(), 1, padtype="line")
    return replace(
        recording,
        path=None,
        signal=msgspec.structs.replace(recording.signal, rate_hz=rate_hz),
        samples=samples.shape[1],
        fetch=lambda start, stop: samples[:, start:stop].astype(np.float32),
        events=[
            each._replace(start=round(each.start * ratio), stop=round(each.stop * ratio))
            for each in recording.events
        ],
    )


def _accuracy(recording: Recording, model: Model) -> float:
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        performance = replay(recording, model).performance
    return performance.accuracy or 0.0 if performance else 0.0

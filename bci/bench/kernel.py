"""The speed and precision of `bci.band_power`."""

from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np
from scipy.io import loadmat

from bci.arrays import Floats
from bci.bench.figure import Bench, Figure, best_time_s
from bci.bench.textbook import hard_signals, textbook_band_power
from bci.dsp.burg import band_power

_RATE_HZ = 2048.0
_BAND_HZ = (130.0, 145.0)


def speed(_: Bench) -> Iterator[Figure]:
    x = np.random.default_rng(0).standard_normal((64, 1024))
    ours_s = best_time_s(partial(band_power, x, _RATE_HZ, [_BAND_HZ], 16))
    yield Figure("64 × 1024, order 16, one band", 1e3 * ours_s, "ms")
    if find_spec("librosa"):
        ratio = best_time_s(partial(_librosa, x, 16)) / ours_s
        yield Figure("  times as fast as librosa.lpc in a loop", ratio, target="≥ 12")
    else:
        yield Figure("  times as fast as librosa.lpc in a loop", None, note="needs the bench extra")


def _librosa(x: Floats, order: int) -> None:
    import librosa

    for row in x:
        librosa.lpc(row, order=order)


def precision(bench: Bench) -> Iterator[Figure]:
    for samples, order in ((1024, 16), (360, 75)):
        for name, (x, demean) in hard_signals(samples, _RATE_HZ).items():
            ours = band_power(x, _RATE_HZ, [_BAND_HZ], order, demean=demean)[:, 0]
            expected = [textbook_band_power(row, _RATE_HZ, _BAND_HZ, order, demean) for row in x]
            error = float(np.abs(ours / expected - 1).max())
            yield Figure(
                f"Relative error against a textbook Burg, order {order}, {name}",
                error,
                target="≤ 1e-5",
            )
    name = "Relative error against BCI2000's reference spectrum"
    if bench.real_data is None:
        yield Figure(name, None, note="needs --real-data")
        return
    reference = loadmat(bench.real_data / "fmt-bci2000" / "testdata.mat")
    bands = 0.02 * (np.arange(21)[:, None] + np.array([-0.5, 0.5]))
    ours = band_power(reference["signal"].T, 1.0, bands, demean=False)
    yield Figure(name, float(np.abs(ours.T / reference["spectrum_"] - 1).max()), target="≤ 1e-9")

"""What the reach study adds to `bci bench`."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bci.bench.closed_loop import feedback_figures
from bci.bench.figure import Bench, Figure
from bci.bench.refits import after_refits
from bci.bench.studies import PATIENTS, StudyBench, cost_figure
from bci.decoding.model import Model
from bci.loop.core import Loop
from bci.recording.documents import read_protocol
from bci.recording.reading.opening import read

_study = partial(StudyBench, paradigm="reach", protocol="reach-screening")


def _reach_figures(results: Any) -> Iterator[Figure]:
    for name, own in (("paper", results), ("causal", results["causal"]), ("live", results["live"])):
        speed, *velocity = own["r"].values()
        note = f"r = {speed:.2f} for speed, {min(velocity):.2f} to {max(velocity):.2f} for velocity"
        target = "≥ 0.6" if own is results else ""
        yield Figure(f"  {name}: targets hit", own["targets_hit"], target=target, note=note)


def simulated(bench: Bench) -> Iterator[Figure]:
    study = _study(bench)
    for patient in PATIENTS:
        file = study.record(64, patient)
        results, model, cost = study.analyse(file, "--repeats", 8)
        yield cost_figure(f"{patient}: 64 trials on 64 channels, 8 repeats", cost, "< 240")
        yield from _reach_figures(results)
        live = feedback_figures("reach-feedback", model, f"{patient},seed=2", 40)
        yield Figure("  40 live trials: targets hit and held", live["targets_hit"], target="≥ 0.8")
        yield Figure("  median time, the hold included", live["reach_time_s"], "s")
    file = study.record(16, "channels=128")
    yield _update_time(study.analyse(file, "--repeats", 1)[1], file)


def _update_time(model: Model, file: Path) -> Figure:
    recording, protocol = read(file), read_protocol("reach-feedback")
    loop, times_s = Loop(protocol, model, recording.channels, recording.rate_hz), []
    for block in np.array_split(recording.read(0, 72_000), 1200, axis=1):
        started = time.perf_counter()
        loop.push(block)
        times_s.append(time.perf_counter() - started)
    median, worst = 1e3 * np.quantile(times_s[20:], [0.5, 1])
    note = f"worst {worst:.1f} ms; the model measures {len(model.features.banks[0].names)} of them"
    return Figure("One 50 ms update on 128 channels", float(median), "ms", "< 10", note)


def in_full(bench: Bench) -> Iterator[Figure]:
    study = _study(bench)
    results, _, cost = study.analyse(study.record(64, "patient=0"))
    yield cost_figure("64 trials on 64 channels, 100 repeats", cost, "< 2700")
    yield from _reach_figures(results)
    for kind, own in results["surrogates"].items():
        note = ", ".join(f"{name} r = {r:.2f}" for name, r in own["r"].items())
        yield Figure(f"  {kind} surrogate: targets hit", own["targets_hit"], note=note)


def refitted(bench: Bench) -> Iterator[Figure]:
    return after_refits(_study(bench), trials=48, moved_mm=10, key="targets_hit")


def nothing_planted(bench: Bench) -> Iterator[Figure]:
    return _study(bench).nothing_planted(_headlines, {"repeats": 8}, patients=20, trials=64)


def _headlines(found: Any) -> dict[str, tuple[float, float, float]]:
    return {
        "targets hit": (found["targets_hit_mean"], found["p_value"], 1 / 8),
        "speed r": (found["r"]["speed"], found["p_value"], 0),
    }

"""The finger, force and reach studies on their simulated patients."""

import json
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

import msgspec
import numpy as np

from bci.bench.closed_loop import feedback_figures
from bci.bench.figure import Bench, Figure
from bci.bench.processes import Cost, cost_of
from bci.decoding.model import Model
from bci.loop.core import Loop
from bci.recording.documents import read_model, read_protocol
from bci.recording.reading.opening import read
from bci.studies.analysis.dataset import Request
from bci.studies.parallel import Workers
from bci.workflows.analyze import analyze
from bci.workflows.simulate import simulate_file

_PROTOCOLS = {"fingers": "fingers-screening", "force": "force-power", "reach": "reach-screening"}
_PATIENTS = range(3)
_NULL_PATIENTS_AND_TRIALS = {"fingers": (40, 48), "force": (40, 36), "reach": (20, 64)}


def _record(folder: Path, paradigm: str, trials: int, settings: str) -> Path:
    path = folder / f"{paradigm}-{settings}".replace("=", "").replace(",", "-") / "run.vhdr"
    protocol = msgspec.structs.replace(read_protocol(_PROTOCOLS[paradigm]), trials=trials)
    simulate_file(path, f"seed=1,{settings}", protocol, None)
    return path


def _analysed(paradigm: str, file: Path, *options: object) -> tuple[Any, Model, Cost]:
    cost = cost_of("analyze", paradigm, file, "--out", file.parent, *options)
    results = json.loads((file.parent / "results.json").read_bytes())
    return results, read_model(file.parent), cost


def _cost(name: str, cost: Cost, target: str) -> Figure:
    return Figure(name, cost.seconds, "s", target, f"{cost.peak_mb:.0f} MB in all processes")


def fingers(bench: Bench) -> Iterator[Figure]:
    results, _, cost = _analysed("fingers", _record(bench.scratch, "fingers", 90, "channels=64"))
    yield _cost(f"90 trials on 64 channels, {results['permutations']} permutations", cost, "< 120")
    for patient in (f"patient={number}" for number in _PATIENTS):
        file = _record(bench.scratch, "fingers", 90, patient)
        results, model, _ = _analysed("fingers", file, "--permutations", 1000, "--subsets", 1000)
        yield Figure(f"{patient}: held-out accuracy", results["accuracy"], target="≥ 0.93")
        live = feedback_figures("fingers-feedback", model, f"{patient},seed=2", 45)
        yield Figure(
            "  45 live trials: right finger in 1.5 s", live["right_finger"], target="≥ 0.9"
        )
        yield Figure("  its median delay", live["right_finger_delay_s"], "s")


def force(bench: Bench) -> Iterator[Figure]:
    for patient in (f"patient={number}" for number in _PATIENTS):
        results, model, cost = _analysed("force", _record(bench.scratch, "force", 45, patient))
        yield _cost(f"{patient}: 45 trials on 64 channels", cost, "< 240")
        for key, target in (
            ("rest_vs_force", "≥ 0.95"),
            ("three_class", ""),
            ("light_vs_hard", "> 0.5"),
        ):
            note = f"p = {results[key]['p_value']:.2g}"
            yield Figure(f"  {key}", results[key]["accuracy"], target=target, note=note)
        live = feedback_figures("force-feedback", model, f"{patient},seed=2", 30)
        yield Figure("  30 live trials: r with the target", live["force_r"])
        yield Figure("  mean error, as a share of the maximum", live["force_error"])


def _reach_figures(results: Any) -> Iterator[Figure]:
    for name, own in (("paper", results), ("causal", results["causal"]), ("live", results["live"])):
        speed, *velocity = own["r"].values()
        note = f"r = {speed:.2f} for speed, {min(velocity):.2f} to {max(velocity):.2f} for velocity"
        target = "≥ 0.6" if own is results else ""
        yield Figure(f"  {name}: targets hit", own["targets_hit"], target=target, note=note)


def reach(bench: Bench) -> Iterator[Figure]:
    for patient in (f"patient={number}" for number in _PATIENTS):
        file = _record(bench.scratch, "reach", 64, patient)
        results, model, cost = _analysed("reach", file, "--repeats", 8)
        yield _cost(f"{patient}: 64 trials on 64 channels, 8 repeats", cost, "< 240")
        yield from _reach_figures(results)
        live = feedback_figures("reach-feedback", model, f"{patient},seed=2", 40)
        yield Figure("  40 live trials: targets hit and held", live["targets_hit"], target="≥ 0.8")
        yield Figure("  median time, the hold included", live["reach_time_s"], "s")
    file = _record(bench.scratch, "reach", 16, "channels=128")
    yield _update_time(_analysed("reach", file, "--repeats", 1)[1], file)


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


def reach_in_full(bench: Bench) -> Iterator[Figure]:
    results, _, cost = _analysed("reach", _record(bench.scratch, "reach", 64, "patient=0"))
    yield _cost("64 trials on 64 channels, 100 repeats", cost, "< 2700")
    yield from _reach_figures(results)
    for kind, own in results["surrogates"].items():
        note = ", ".join(f"{name} r = {r:.2f}" for name, r in own["r"].items())
        yield Figure(f"  {kind} surrogate: targets hit", own["targets_hit"], note=note)


def nothing_planted(bench: Bench) -> Iterator[Figure]:
    """Small patients, so that there can be many. A leak would show as accuracy, or as small p."""
    for paradigm, (patients, _) in _NULL_PATIENTS_AND_TRIALS.items():
        found = Workers(-1).map(partial(_null, bench.scratch, paradigm), range(patients))
        for name, (_, _, chance) in found[0].items():
            scores, p_values, _ = zip(*(each[name] for each in found), strict=True)
            note = f"p ≤ 0.05 for {sum(p <= 0.05 for p in p_values)} of {patients} patients"
            yield Figure(f"{paradigm}, {name}", fmean(scores), target=f"{chance:.3g}", note=note)


def _null(folder: Path, paradigm: str, seed: int) -> dict[str, tuple[float, float, float]]:
    """Each headline's score, its p-value, and its chance level."""
    trials = _NULL_PATIENTS_AND_TRIALS[paradigm][1]
    file = _record(folder, paradigm, trials, f"effect=0,channels=9,rate=512,patient={seed}")
    settings = {"subsets": 10} if paradigm == "fingers" else {"repeats": 8}
    found = analyze(paradigm, Request([(None, read(file))], seed=seed), settings, None).summary()
    if paradigm == "fingers":
        return {"accuracy": (found["accuracy"], found["p_value"], 1 / 3)}
    if paradigm == "reach":
        return {
            "targets hit": (found["targets_hit_mean"], found["p_value"], 1 / 8),
            "speed r": (found["r"]["speed"], found["p_value"], 0),
        }
    chances = {"rest_vs_force": 1 / 2, "three_class": 1 / 3, "light_vs_hard": 1 / 2}
    return {key: (found[key]["accuracy"], found[key]["p_value"], p) for key, p in chances.items()}

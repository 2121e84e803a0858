"""What the force study adds to `bci bench`."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from bci.bench.closed_loop import feedback_figures
from bci.bench.figure import Bench, Figure
from bci.bench.refits import after_refits
from bci.bench.studies import PATIENTS, StudyBench, cost_figure

_study = partial(StudyBench, paradigm="force", protocol="force-power")


def simulated(bench: Bench) -> Iterator[Figure]:
    study = _study(bench)
    for patient in PATIENTS:
        results, model, cost = study.analyse(study.record(45, patient))
        yield cost_figure(f"{patient}: 45 trials on 64 channels", cost, "< 240")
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


def refitted(bench: Bench) -> Iterator[Figure]:
    return after_refits(_study(bench), trials=24, moved_mm=5, key="force_error")


def nothing_planted(bench: Bench) -> Iterator[Figure]:
    return _study(bench).nothing_planted(_headlines, {"repeats": 8}, patients=40, trials=36)


def _headlines(found: Any) -> dict[str, tuple[float, float, float]]:
    chances = {"rest_vs_force": 1 / 2, "three_class": 1 / 3, "light_vs_hard": 1 / 2}
    return {key: (found[key]["accuracy"], found[key]["p_value"], p) for key, p in chances.items()}

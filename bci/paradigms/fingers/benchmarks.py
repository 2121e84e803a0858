"""What the finger study adds to `bci bench`."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from bci.bench.closed_loop import feedback_figures
from bci.bench.figure import Bench, Figure
from bci.bench.refits import after_refits
from bci.bench.studies import PATIENTS, StudyBench, cost_figure
from bci.recording.reading.opening import read
from bci.studies.analysis.dataset import Request
from bci.workflows.analyze import analyze

_study = partial(StudyBench, paradigm="fingers", protocol="fingers-screening")


def simulated(bench: Bench) -> Iterator[Figure]:
    study = _study(bench)
    results, _, cost = study.analyse(study.record(90, "channels=64"))
    yield cost_figure(
        f"90 trials on 64 channels, {results['permutations']} permutations", cost, "< 120"
    )
    for patient in PATIENTS:
        file = study.record(90, patient)
        results, model, _ = study.analyse(file, "--permutations", 1000, "--subsets", 1000)
        yield Figure(f"{patient}: held-out accuracy", results["accuracy"], target="≥ 0.93")
        live = feedback_figures("fingers-feedback", model, f"{patient},seed=2", 45)
        yield Figure(
            "  45 live trials: right finger in 1.5 s", live["right_finger"], target="≥ 0.9"
        )
        yield Figure("  its median delay", live["right_finger_delay_s"], "s")


def left_against_right(bench: Bench) -> Iterator[Figure]:
    if bench.real_data is None:
        return
    settings = {"labels": ["T1", "T2"], "band": "8-30", "move_s": (0.5, 4.0), "subsets": 100}
    for last in sorted((bench.real_data / "eegmmidb").glob("S*R11.edf")):
        runs = [read(last.with_name(last.name.replace("R11", n))) for n in ("R03", "R07", "R11")]
        found = analyze("fingers", Request([(None, run) for run in runs]), settings, None).summary()
        yield Figure(
            f"The finger study on eegmmidb {last.name[:4]}, left fist against right",
            found["accuracy"],
            note=f"p = {found['p_value']:.2g}, {found['held_out_trials']} trials",
        )


def refitted(bench: Bench) -> Iterator[Figure]:
    return after_refits(_study(bench), trials=30, moved_mm=8, key="right_finger")


def nothing_planted(bench: Bench) -> Iterator[Figure]:
    return _study(bench).nothing_planted(_headlines, {"subsets": 10}, patients=40, trials=48)


def _headlines(found: Any) -> dict[str, tuple[float, float, float]]:
    return {"accuracy": (found["accuracy"], found["p_value"], 1 / 3)}

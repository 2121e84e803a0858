"""Whether screening's forecast comes true in the next run."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from bci.bench.figure import Bench, Figure
from bci.bench.patient import record
from bci.decoding.adaptation import MOVE, REST
from bci.decoding.forecast import Forecast
from bci.decoding.model import Model
from bci.loop.protocol import Phase, Protocol
from bci.studies.forecast.wording import GRADES
from bci.studies.scoring.performance import Performance
from bci.workflows.replay import replay
from bci.workflows.screen import screen
from bci.workflows.simulate import simulate_file

_PATIENTS = 50
_WEAKEST, _STRONGEST = 0.1, 1.2
_GRIDS, _RATES_HZ = (9, 16, 25), (400, 512)
_UNSEEN_SUBJECTS = range(15, 21)
"""No setting of the forecast was chosen on these."""
_ASKED_PER_MIN = 2.0
_RESTED, _LONG_REST_S = 3, 600.0
_ROUNDING = 1e-9
_FIGURES = {
    "started": "share answered",
    "onset_delay_s": "onset delay in s",
    "false_openings_per_min": "false openings a minute",
}


class Case(NamedTuple):
    model: Model
    forecast: Forecast
    truth: Performance


def coverage(bench: Bench) -> Iterator[Figure]:
    cases = {
        patient: _simulated(bench.scratch, patient, n) for n, patient in enumerate(_patients())
    }
    yield from _summary(f"{_PATIENTS} simulated", list(cases.values()))
    weakest = [each for each in cases.items() if each[1].forecast.grade == "free"][:_RESTED]
    rates = [_at_long_rest(bench.scratch, patient, case.model) for patient, case in weakest]
    yield Figure(
        "the weakest fit for free use, at long rest: false openings a minute",
        fmean(rates) if rates else None,
        note=f"{len(rates)} patients, {_LONG_REST_S / 60:g} min each; at most "
        f"{max(rates, default=0):.1f}",
    )
    if bench.real_data is None:
        yield Figure("The forecast on real EEG", None, note="needs --real-data")
        return
    yield from _summary("S015–S020", list(_real(bench.real_data, None)))
    asked = list(_real(bench.real_data, _ASKED_PER_MIN))
    yield from _summary(f"S015–S020, asking for {_ASKED_PER_MIN:g}", asked)


def _patients() -> Iterator[str]:
    """From weak to strong."""
    for number, effect in enumerate(np.geomspace(_WEAKEST, _STRONGEST, _PATIENTS)):
        size = f"channels={_GRIDS[number % len(_GRIDS)]},rate={_RATES_HZ[number % len(_RATES_HZ)]}"
        yield f"{size},patient={number},effect={effect:.3f}"


def _simulated(scratch: Path, patient: str, number: int) -> Case:
    runs = [record(scratch, f"{patient},seed={2 * number + run}") for run in (0, 1)]
    return foretold(runs, [MOVE], [REST])


def _at_long_rest(scratch: Path, patient: str, model: Model) -> float:
    # In trials, since a brief hold takes a whole trial out of the score.
    resting = Protocol(name="bench", task="none", phases=[Phase(label=REST, duration_s=20)])
    path = scratch / f"rest{len(list(scratch.glob('*.vhdr')))}.vhdr"
    simulate_file(path, f"{patient},seed={2 * _PATIENTS}", resting, _LONG_REST_S)
    found = replay(path, model).performance
    assert found is not None
    assert found.false_openings_per_min is not None
    return found.false_openings_per_min


def _real(data: Path, asked_per_min: float | None) -> Iterator[Case]:
    for subject in _UNSEEN_SUBJECTS:
        runs = [data / "eegmmidb" / f"S{subject:03}R{run:02}.edf" for run in (3, 7, 11)]
        yield foretold(runs, ["T1", "T2"], ["T0"], asked_per_min)


def foretold(
    runs: list[Path], move: list[str], rest: list[str], asked_per_min: float | None = None
) -> Case:
    """Screen all runs but the last, and replay that one without its cues."""
    screening = screen(runs[:-1], move=move, rest=rest, false_openings=asked_per_min)
    truth = replay(runs[-1], screening.model, move=move, rest=rest).performance
    assert truth is not None
    return Case(screening.model, screening.forecast, truth)


def _summary(group: str, cases: Sequence[Case]) -> Iterator[Figure]:
    for field, name in _FIGURES.items():
        pairs = [(getattr(case.forecast, field), getattr(case.truth, field)) for case in cases]
        pairs = [(told, truth) for told, truth in pairs if told and truth is not None]
        if not pairs:
            yield Figure(f"{group}: {name}, within the interval", None)
            continue
        held = [told.low - _ROUNDING <= truth <= told.high + _ROUNDING for told, truth in pairs]
        yield Figure(
            f"{group}: {name}, within the interval",
            fmean(held),
            target="about 0.9",
            note=f"{sum(held)} of {len(held)}; mean foretold "
            f"{fmean(told.value for told, _ in pairs):.2f}, found "
            f"{fmean(truth for _, truth in pairs):.2f}; median width "
            f"{median(told.high - told.low for told, _ in pairs):.2f}",
        )
    for grade, count in Counter(case.forecast.grade for case in cases).items():
        rates = [c.truth.false_openings_per_min or 0.0 for c in cases if c.forecast.grade == grade]
        yield Figure(
            f"{group}: {GRADES[grade]}, false openings a minute",
            fmean(rates),
            note=f"the mean of {count}; at most {max(rates):.1f}",
        )

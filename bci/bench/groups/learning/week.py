"""A week of feedback with simulated patients who change from day to day."""

from collections.abc import Iterator
from statistics import fmean

import msgspec

from bci.bench.figure import Bench, Figure
from bci.bench.groups.learning.changes import accuracy
from bci.bench.groups.ward.patient import screened
from bci.decoding.adaptation import Adaptation
from bci.decoding.model import Model
from bci.loop.core import Loop
from bci.loop.events import Cue, Event
from bci.recording.documents import read_protocol
from bci.simulator.simulation import Simulation
from bci.studies.scoring.performance import Timeline

_DAYS, _RUNS_A_DAY = 7, 2
_PATIENTS = {
    "improves": "patient=1,effect=0.3,practice=0.3",
    "fades and tires": "patient=2,practice=-0.12,tiring=0.1",
    "shifts": "patient=3,effect=0.7,shift=2",
}
_SIZE = "channels=36,rate=512"
_FRESH = "fresh"
_MODES: dict[str, Adaptation] = {
    "fixed": "fixed",
    "guarded": "guarded",
    "learning": "learning",
    _FRESH: "guarded",
}


def figures(bench: Bench) -> Iterator[Figure]:
    """Each way begins with the first day's screening, and hands its model on from run to run. Only
    `fresh` screens again, each morning."""
    for name, patient in _PATIENTS.items():
        models: dict[str, Model] = {}
        by_day: dict[str, list[float]] = {way: [] for way in _MODES}
        for day in range(1, _DAYS + 1):
            settings = f"{_SIZE},{patient},{day=}"
            model = screened(bench.scratch, settings, seed=1)
            models = (models or dict.fromkeys(_MODES, model)) | {_FRESH: model}
            runs = [_run(models, settings, seed) for seed in range(2, 2 + _RUNS_A_DAY)]
            for way, days in by_day.items():
                days.append(fmean(run[way] for run in runs))
        for way, days in by_day.items():
            note = "by day: " + " ".join(f"{each:.2f}" for each in days)
            yield Figure(f"a week, the patient {name}: {way}", fmean(days), note=note)


def _run(models: dict[str, Model], settings: str, seed: int) -> dict[str, float]:
    """One `hand-feedback` run, decoded in every way. The `models` become its end models."""
    protocol = read_protocol("hand-feedback")
    simulation = Simulation(settings, protocol, seed)
    signal = simulation.signal
    loops = {
        way: Loop(
            msgspec.structs.replace(protocol, adaptation=mode),
            models[way],
            signal.names,
            signal.rate_hz,
        )
        for way, mode in _MODES.items()
    }
    events: dict[str, list[Event]] = {way: [] for way in loops}
    while not loops[_FRESH].finished:
        samples, _ = simulation.take(round(0.1 * signal.rate_hz))
        for way, loop in loops.items():
            events[way] += (new := loop.push(samples))
        for cue in (each for each in new if isinstance(each, Cue)):
            simulation.follow(cue)
    models |= {way: loop.model or models[way] for way, loop in loops.items()}
    timelines = {way: Timeline.of(seen, signal.rate_hz) for way, seen in events.items()}
    return {way: accuracy(each, each.cues) for way, each in timelines.items()}

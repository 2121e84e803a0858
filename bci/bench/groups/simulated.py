"""Accuracy and safety on the simulated patient."""

from collections.abc import Iterator
from dataclasses import replace

import msgspec
import numpy as np

from bci.bench.figure import Bench, Figure
from bci.bench.patient import record, screened_model
from bci.decoding.adaptation import MOVE, REST
from bci.decoding.model import Model
from bci.loop.core import Loop
from bci.loop.events import Event
from bci.loop.protocol import Phase, Protocol
from bci.recording.documents import read_protocol
from bci.recording.recording import Marker
from bci.server.source import open_source
from bci.studies.scoring.performance import Performance, Timeline, score
from bci.workflows.screen import screen
from bci.workflows.simulate import simulate_blocks

_NULL_SEEDS = 100


def accuracy(bench: Bench) -> Iterator[Figure]:
    for method in ("auto", "paper"):
        for figure in _evidence(screened_model(bench.scratch, method=method), method == "auto"):
            yield msgspec.structs.replace(figure, name=f"{method}: {figure.name}")
    others = []
    for patient in (f"patient={number}" for number in range(1, 6)):
        model = screened_model(bench.scratch, patient)
        others += _decode(model, "hand-feedback", 82, ["hand-feedback"], settings=patient)
    yield Figure(
        "auto: lowest accuracy of five other simulated patients",
        min(r.accuracy or 0 for r in others),
    )


def _evidence(model: Model, has_targets: bool) -> Iterator[Figure]:
    def figure(name: str, value: float | None, target: str) -> Figure:
        return Figure(name, value, target=target if has_targets else "")

    (cued,) = _decode(model, "hand-feedback", 802, ["hand-feedback"])
    yield figure("balanced accuracy over 100 feedback trials", cued.accuracy, "≥ 0.97")
    yield figure("share of them with movement started", cued.started, "> 0.95")
    yield figure("median onset delay in s, reaction time included", cued.onset_delay_s, "")

    resting = _behaviour(Phase(label=REST, duration_s=1800))
    free, guarded, classic = _decode(
        model, resting, 1800, ["hand-free", "hand-feedback", "hand-classic"]
    )
    yield figure(
        "30 min at rest, guarded: false openings a minute", free.false_openings_per_min, "≤ 0.1"
    )
    yield figure("the same cut into trials, guarded: movement time", guarded.movement_time, "")
    yield figure(
        "the same cut into trials, classic: movement time", classic.movement_time, "0.4 to 0.6"
    )

    for word, factor in (("doubles", 2.0), ("halves", 0.5)):
        (drift,) = _decode(model, "hand-free", 300, ["hand-free"], final_gain=factor)
        yield figure(f"no cues, amplitude {word} over 5 min: accuracy", drift.accuracy, "≥ 0.95")
    holding = _behaviour(Phase(label=REST, duration_s=10), Phase(label=MOVE, duration_s=30))
    (held,) = _decode(model, holding, 400, ["hand-free"])
    yield figure(
        "no cues, ten movements held for 30 s: movement time", held.movement_time, "≥ 0.95"
    )


def _behaviour(*phases: Phase) -> Protocol:
    return Protocol(name="bench", task="none", phases=list(phases))


def _decode(
    model: Model,
    behaviour: Protocol | str,
    seconds: float,
    protocols: list[str],
    final_gain: float = 1.0,
    settings: str = "",
) -> list[Performance]:
    """The patient acts out `behaviour`; a loop for each of the `protocols` sees the samples alone.

    A protocol with cues is scored against its own, and one without against what the patient did.
    """
    source = open_source(f"sim:{settings},seed=2", fast=True)
    rate_hz = source.signal.rate_hz
    plans = [msgspec.structs.replace(read_protocol(name), trials=10**6) for name in protocols]
    loops = [Loop(plan, model, source.signal.names, rate_hz) for plan in plans]
    events: list[list[Event]] = [[] for _ in loops]
    truth: list[Marker] = []
    acted = read_protocol(behaviour) if isinstance(behaviour, str) else behaviour
    for samples, markers in simulate_blocks(source, acted, seconds):
        truth += markers
        time_s = (loops[0].sample + np.arange(samples.shape[1])) / rate_hz
        scaled = samples * (1 + (final_gain - 1) * time_s / seconds)
        for loop, seen in zip(loops, events, strict=True):
            seen += loop.push(scaled)
    results = []
    for seen in events:
        # A brief hold must not take a long trial out of the score.
        timeline = replace(Timeline.of(seen, rate_hz), disturbed=np.empty(0, np.intp))
        trials = [t for t in timeline.cues or truth if t.stop - t.start >= rate_hz]
        moves, rests = ([t for t in trials if t.label == label] for label in (MOVE, REST))
        results.append(score(timeline, moves, rests))
    return results


def nothing_planted(bench: Bench) -> Iterator[Figure]:
    """Screening must not find what is not there."""
    results = [
        screen(record(bench.scratch, f"effect=0,channels=16,rate=512,seed={seed},patient={seed}"))
        for seed in range(_NULL_SEEDS)
    ]
    subject = f"{_NULL_SEEDS} patients with nothing planted"
    yield Figure(
        f"{subject}: mean accuracy", float(np.mean([r.accuracy for r in results])), target="0.5"
    )
    yield Figure(
        f"{subject}: share with p ≤ 0.05",
        float(np.mean([r.p_value <= 0.05 for r in results])),
        target="≤ 0.05",
    )
    yield Figure(
        f"{subject}: share called usable",
        float(np.mean([r.usable for r in results])),
        target="≤ 0.01",
    )

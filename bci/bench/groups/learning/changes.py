"""A patient who has changed since screening, and artefacts that follow the cues."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from statistics import fmean

import numpy as np

from bci.bench.figure import Figure
from bci.bench.groups.learning.stranger import ARTEFACTS, Stranger
from bci.decoding.adaptation import MOVE, REST
from bci.decoding.model import Model
from bci.recording.recording import Marker
from bci.studies.scoring.performance import REACTION_S, Timeline
from bci.studies.scoring.replayed import Replay
from bci.workflows.replay import replay
from bci.workflows.screen import screen

_TRIALS, _SCORED = 30, 15
_PATIENTS = (
    Stranger(gamma=1.6),
    Stranger(rate_hz=512, centre=(4.5, 2.3), width=1.2, gamma_hz=(60, 200), beta_drop=0.3),
    Stranger(rate_hz=600, centre=(2, 4), width=0.6, gamma_hz=(90, 150), gamma=2.4, beta_drop=0.15),
)
_ARTEFACT_UV = {"spikes": (60, 200)}
_MUSCLE_UV = (8, 30)


@cache
def _screened(patient: Stranger) -> Model:
    return screen(patient.record(1, 10)).model


def accuracy(timeline: Timeline, cues: Sequence[Marker]) -> float:
    """Balanced. Unlike a run's own figure, it counts a trial with a hold too."""
    moved, rested = (
        np.concatenate(
            [
                timeline.moving[timeline.during(cue, REACTION_S)]
                for cue in cues
                if cue.label == label
            ]
        ).mean()
        for label in (MOVE, REST)
    )
    return float(moved + 1 - rested) / 2


def late_accuracy(result: Replay) -> float:
    return accuracy(result.timeline, result.recording.events[-2 * _SCORED :])


def responses() -> Iterator[Figure]:
    def moved(patient: Stranger) -> Stranger:
        return replace(patient, centre=(patient.centre[0], patient.centre[1] + 2))

    for name, target, later in (
        ("faded to 40 %", "≥ 0.87", [replace(each, strength=0.4) for each in _PATIENTS]),
        ("moved by two contacts", "≥ 0.95", [moved(each) for each in _PATIENTS]),
        ("unchanged", "≥ guarded", list(_PATIENTS)),
    ):
        rows = []
        for seed, (first, patient) in enumerate(zip(_PATIENTS, later, strict=True), start=10):
            run = patient.record(seed, _TRIALS)
            tried = (first, "learning"), (first, "guarded"), (patient, "guarded")
            rows.append([late_accuracy(replay(run, _screened(p), adaptation=a)) for p, a in tried])
        learning, guarded, fresh = zip(*rows, strict=True)
        note = f"lowest {min(learning):.3f}; guarded {fmean(guarded):.3f}; fresh {fmean(fresh):.3f}"
        yield Figure(f"synthetic, {name}: accuracy", fmean(learning), target=target, note=note)
    idle = [
        replay(
            replace(each, strength=0).record(20, _TRIALS), _screened(each), adaptation="learning"
        )
        for each in _PATIENTS
    ]
    share = 100 * max(float(each.timeline.moving.mean()) for each in idle)
    note = f"the weights changed {sum(len(each.learned) for each in idle)} times"
    yield Figure("synthetic, no response: most time open", share, "%", "≤ 2", note)


def artefacts() -> Iterator[Figure]:
    """The patient has stopped trying, but something else comes with every move cue."""
    patient = replace(_PATIENTS[1], side=6, centre=(2, 2), width=0.9)
    for kind in ARTEFACTS:
        troubled = [
            replace(patient, strength=0, artefact=kind, artefact_uv=size_uv, artefact_at=place)
            for size_uv in _ARTEFACT_UV.get(kind, _MUSCLE_UV)
            for place in (patient.centre, (4, 5))
        ]
        runs = [
            replay(each.record(seed, 16), _screened(patient), adaptation="learning")
            for seed, each in enumerate(troubled, start=30)
        ]
        changes = sum(len(each.learned) for each in runs)
        note = f"in {len(runs)} runs"
        yield Figure(f"synthetic, {kind} with each cue: new weights", changes, "", "0", note)

"""`bci bench quick`: the delay and the false openings of both rules, on the same signals."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from bci.bench.figure import Bench, Figure
from bci.bench.groups.ward import real, rows
from bci.bench.groups.ward.outcome import Outcome, decode, false_openings, minutes, onset_delay_s
from bci.bench.groups.ward.patient import Day, screened
from bci.bench.groups.ward.tables import FIRST_PATIENT, IMPLANTS
from bci.decoding.adaptation import MOVE, REST
from bci.decoding.model import Model
from bci.decoding.rules.choice import RuleName
from bci.loop.protocol import FREE
from bci.recording.recording import Marker
from bci.simulator.behaviour import Behaviour
from bci.simulator.simulation import Simulation
from bci.workflows.replay import replay
from bci.workflows.screen import screen

_RULES: tuple[RuleName, RuleName] = ("evidence", "debounce")
_WEAK_IMPLANT, _WEAK_EFFECTS = "channels=32,rate=1000", (0.5, 0.3)
_DEFAULT_S, _MOVING_S, _RESTING_S = 400, 100, 60
_LAST_TUNING_SUBJECT = 4
_STEEP_PER_S = 2.0
"""The effort changes faster than this from the first sample of a response, or of its end."""

_Pair = tuple[list[Outcome], list[Outcome]]
"""The runs with the evidence rule, and the same with the debounce."""


class _Patient(NamedTuple):
    settings: str
    seed: int
    model: Model


def both_rules(bench: Bench) -> Iterator[Figure]:
    default = _admit(bench.scratch, 0, "")
    yield from _delays("default patient", [default], _DEFAULT_S, "≤ 0.25")
    patients = [_admit(bench.scratch, *each) for each in enumerate(IMPLANTS, FIRST_PATIENT)]
    yield from _delays(f"{len(patients)} other patients", patients, _MOVING_S)
    weaker = [
        _admit(bench.scratch, number, f"{_WEAK_IMPLANT},{effect=}")
        for number, effect in enumerate(_WEAK_EFFECTS, FIRST_PATIENT)
    ]
    for effect, each in zip(_WEAK_EFFECTS, weaker, strict=True):
        yield from _delays(f"{effect=}", [each], 2 * _MOVING_S)

    troubles = [rows.CLEAN, *rows.RESTING, *rows.RESTING_PAIRS, rows.SEIZURE]
    by_patient = [_at_rest(each, troubles) for each in [default, *patients, *weaker]]
    for row, pairs in zip(troubles, zip(*by_patient, strict=True), strict=True):
        name = "a small seizure" if row is rows.SEIZURE else row.name
        yield _openings(f"rest: {name}", ([p[0] for p in pairs], [p[1] for p in pairs]))

    if bench.real_data is None:
        yield Figure("real ECoG and EEG", None, note="needs --real-data")
        return
    yield from _real_ecog(bench.real_data / real.FOLDER)
    yield from _real_eeg(bench.real_data / "eegmmidb")


def _admit(scratch: Path, number: int, implant: str) -> _Patient:
    settings, seed = f"{implant},patient={number}", 3 * number + 1000
    return _Patient(settings, seed, screened(scratch, settings, seed))


def attempts(model: Model, settings: str, seed: int, seconds: int) -> list[Outcome]:
    """A run at the patient's own pace, decoded by the evidence rule and then by the debounce.

    Its movements are timed by the cortical response, and so hold no reaction time.
    """
    simulation = Simulation(settings, None, seed)
    signal = simulation.signal
    behaviour = Behaviour(signal.rate_hz, np.random.default_rng(seed))
    behaviour.follow(FREE, 0)
    effort, _ = behaviour.effort(0, round(seconds * signal.rate_hz))
    slope = np.diff(effort, prepend=0) * signal.rate_hz
    starts, stops = (
        np.flatnonzero(np.diff((sign * slope > _STEEP_PER_S).astype(int), prepend=0) == 1).tolist()
        for sign in (1, -1)
    )
    truth = [Marker(MOVE, *ends) for ends in zip(starts, [*stops, len(effort) + 1], strict=False)]
    blocks = [simulation.cortex.take(each) for each in np.array_split(effort, seconds)]
    return [decode(model, signal, blocks, truth, rule=rule) for rule in _RULES]


def closing_delay_s(runs: Sequence[Outcome]) -> float:
    """The median time from the end of a response to the intent `rest`."""
    delays_s = [
        run.time_s[run.was(REST) & (run.time_s >= stop_s)].min(initial=np.inf) - stop_s
        for run in runs
        for _, stop_s in run.moves_s
        if stop_s <= run.time_s[-1]
    ]
    return float(np.median(delays_s))


def _delays(
    name: str, patients: Sequence[_Patient], seconds: int, target: str = ""
) -> Iterator[Figure]:
    evidence, debounce = zip(
        *(attempts(p.model, p.settings, p.seed + 1, seconds) for p in patients), strict=True
    )
    count = sum(stop_s <= run.time_s[-1] for run in evidence for _, stop_s in run.moves_s)
    note = f"debounce {onset_delay_s(debounce) or np.inf:.3f} s; median of {count} attempts"
    yield Figure(
        f"{name}: start of the response to open", onset_delay_s(evidence), "s", target, note
    )
    note = f"debounce {closing_delay_s(debounce):.3f} s"
    yield Figure(f"{name}: end of the response to close", closing_delay_s(evidence), "s", note=note)


def _at_rest(patient: _Patient, troubles: Sequence[rows.Row]) -> list[list[Outcome]]:
    day = Day(patient.settings, patient.seed + 2, _RESTING_S, moves=False)
    return [[day.decode(patient.model, row, rule=rule) for rule in _RULES] for row in troubles]


def _openings(name: str, pair: _Pair) -> Figure:
    evidence, debounce = pair
    target = f"≤ {false_openings(debounce)}, as the debounce"
    note = f"false openings in {minutes(evidence):.1f} min"
    return Figure(name, false_openings(evidence), target=target, note=note)


def _real_ecog(folder: Path) -> Iterator[Figure]:
    """As in `bci bench ward`: two clips with a planted response train, and the others test."""
    before, during = real.read_clips(folder, "pre"), real.read_clips(folder, "ict")
    random = np.random.default_rng(FIRST_PATIENT)
    resting: _Pair = [], []
    seizing: _Pair = [], []
    for pair in 2 * list(combinations(range(len(before)), 2)):
        model = real.planted_model([before[n] for n in pair], real.draw_site(random))
        others = [clip for n, clip in enumerate(before) if n not in pair]
        for clips, outcomes in ((others, resting), (during, seizing)):
            for rule, runs in zip(_RULES, outcomes, strict=True):
                runs += [
                    decode(model, real.SIGNAL, [clip.astype(np.float32)], rule=rule)
                    for clip in clips
                ]
    yield _openings("real ECoG: rest", resting)
    yield _openings("real ECoG: seizures", seizing)


def _real_eeg(folder: Path) -> Iterator[Figure]:
    """Screen two runs and replay the third, of the subjects on whom nothing was chosen."""
    move, rest = ["T1", "T2"], ["T0"]
    results = []
    for last in sorted(folder.glob("S*R11.edf")):
        if int(last.name[1:4]) > _LAST_TUNING_SUBJECT:
            runs = [last.with_name(last.name.replace("R11", run)) for run in ("R03", "R07")]
            model = screen(runs, move=move, rest=rest).model
            results.append(
                [replay(last, model, rule=r, move=move, rest=rest).performance for r in _RULES]
            )
    for measure, name, unit in (
        ("onset_delay_s", "cue to open", "s"),
        ("false_openings_per_min", "false openings", "/min"),
        ("accuracy", "accuracy", ""),
    ):
        values = [[getattr(each, measure) for each in pair] for pair in results]
        if known := [pair for pair in values if None not in pair]:
            evidence, debounce = map(fmean, zip(*known, strict=True))
            note = f"debounce {debounce:.3g}; mean of {len(known)} subjects"
            yield Figure(f"real EEG: {name}", evidence, unit, note=note)
        else:
            yield Figure(f"real EEG: {name}", None, note=f"needs --real-data with {folder.name}")

"""The tables of `bci bench ward`."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from bci.bench.figure import Bench, Figure
from bci.bench.groups.ward import real, rows
from bci.bench.groups.ward.outcome import (
    accuracy_figure,
    holding_note,
    onset_delay_s,
    openings_figure,
)
from bci.bench.groups.ward.patient import Day, screened
from bci.decoding.adaptation import MOVE
from bci.decoding.model import Model
from bci.simulator.ward.ward import TROUBLES

FIRST_PATIENT = 200
"""The decoder's settings are chosen on patients below this number, and reported on the others."""
IMPLANTS = (
    "channels=64,rate=1000",
    "channels=32,rate=2048,mains=60",
    "channels=64,rate=1000",
    "channels=36,rate=512",
    "channels=64,rate=1000,mains=60",
    "channels=64,rate=1000",
)
_RESTING_S, _MOVING_S, _SEIZING_S = 90, 50, 62
_SEIZURES_EACH = 2
_PATIENTS_IN_BRIEF = 3


class _Patient(NamedTuple):
    settings: str
    seed: int
    model: Model
    resting: Day
    moving: Day


def tables(
    bench: Bench, first: int = FIRST_PATIENT, implants: Sequence[str] = IMPLANTS
) -> Iterator[Figure]:
    """One patient for each of the `implants`, numbered from `first`."""
    patients = [_admit(bench.scratch, *each) for each in enumerate(implants, first)]
    clips = bench.real_data / real.FOLDER if bench.real_data else None
    clips = clips if clips and clips.is_dir() else None
    missing = f"needs --real-data with {real.FOLDER}"

    clean = [each.moving.decode(each.model, rows.CLEAN) for each in patients]
    yield accuracy_figure("clean day: accuracy", clean)
    delay_s = onset_delay_s(clean)
    yield Figure("clean day: median onset delay, reaction time included", delay_s, "s")
    yield from _at_rest("rest", patients, [rows.CLEAN, *rows.RESTING])
    name = "rest: spikes with shapes cut from real ECoG"
    if clips:
        kinds = {**TROUBLES, "spikes": real.cut_spikes(clips)}
        yield openings_figure(
            name, [p.resting.decode(p.model, rows.SPIKES, kinds) for p in patients]
        )
    else:
        yield Figure(name, None, note=missing)
    yield from _at_rest("rest, two at once", patients, rows.RESTING_PAIRS)
    yield from _in_movement("accuracy", patients, rows.MOVING)
    yield from _in_movement("accuracy, two at once", patients, rows.MOVING_PAIRS)

    yield _seizures("seizure", patients, _SEIZURES_EACH)
    if clips:
        yield from real.figures(clips, first)
    else:
        yield Figure("seizure: real ones, and that patient's rest", None, note=missing)

    on_ward = [_rescreened(bench.scratch, each, "auto", rows.SCREENING) for each in patients]
    yield from _in_movement("screened on a ward, accuracy", on_ward, [rows.CLEAN])
    yield from _at_rest("screened on a ward, rest", on_ward, [rows.SPIKES])

    few = patients[:_PATIENTS_IN_BRIEF]
    paper = [_rescreened(bench.scratch, each, "paper", rows.CLEAN) for each in few]
    for figure in (
        *_in_movement("paper, accuracy", paper, rows.PAPER_MOVING),
        *_at_rest("paper, rest", paper, rows.PAPER_RESTING),
        _seizures("paper, seizure", paper, 1),
    ):
        # Three contacts cannot be held to the same targets.
        yield Figure(figure.name, figure.value, figure.unit, note=figure.note)


def _admit(scratch: Path, number: int, implant: str) -> _Patient:
    settings, seed = f"{implant},patient={number}", 3 * number
    return _Patient(
        settings,
        seed,
        screened(scratch, settings, seed),
        Day(settings, seed + 1, _RESTING_S, moves=False),
        Day(settings, seed + 2, _MOVING_S, moves=True),
    )


def _rescreened(scratch: Path, patient: _Patient, method: str, row: rows.Row) -> _Patient:
    return patient._replace(model=screened(scratch, patient.settings, patient.seed, method, row))


def _at_rest(table: str, patients: list[_Patient], chosen: Sequence[rows.Row]) -> Iterator[Figure]:
    for row in chosen:
        yield openings_figure(
            f"{table}: {row.name}", [p.resting.decode(p.model, row) for p in patients]
        )


def _in_movement(
    table: str, patients: list[_Patient], chosen: Sequence[rows.Row]
) -> Iterator[Figure]:
    for row in chosen:
        yield accuracy_figure(
            f"{table}: {row.name}", [p.moving.decode(p.model, row) for p in patients]
        )


def _seizures(table: str, patients: list[_Patient], takes: int) -> Figure:
    runs = [
        each.resting.decode(each.model, rows.SEIZURE, seconds=_SEIZING_S, take=take)
        for each in patients
        for take in range(takes)
    ]
    open_s = [run.seconds(run.was(MOVE)) for run in runs]
    note = f"the worst of {len(runs)}, mean {sum(open_s) / len(runs):.2f} s; {holding_note(runs)}"
    return Figure(f"{table}: {rows.SEIZURE.name}, open for", max(open_s), "s", "≤ 1", note)

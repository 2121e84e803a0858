"""What if the same runs had been decoded in another way?"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import Any

import msgspec

from bci.decoding.adaptation import MOVE, REST, Adaptation
from bci.decoding.model import Model
from bci.decoding.rules.choice import RuleName
from bci.decoding.transfer.fitting import fit_to
from bci.errors import DataWarning, InputError
from bci.progress_bar import Progress
from bci.recording.cues.trials import with_trials
from bci.recording.journal import find_journal
from bci.recording.reading.opening import read
from bci.recording.replay.stepping import Changes, choose_setup
from bci.studies.parallel import Workers
from bci.studies.scoring.performance import Performance
from bci.studies.scoring.replayed import replay_and_score

AS_RECORDED = "as recorded"
MEASURES = ("accuracy", "onset_delay_s", "false_openings_per_min", "started", "movement_time")


@dataclass(frozen=True)
class Setting:
    model: str
    changes: Changes

    def cells(self) -> dict[str, object]:
        chosen = msgspec.structs.asdict(self.changes)
        return {"model": self.model} | {
            k: AS_RECORDED if v is None else v for k, v in chosen.items()
        }


@dataclass(frozen=True)
class RunFile:
    """All that a worker on another machine needs in order to open and score a recording."""

    path: Path
    reading: dict[str, Any]
    move: Sequence[str]
    rest: Sequence[str]


@dataclass(frozen=True)
class Sweep:
    files: list[RunFile]
    results: dict[Setting, list[Performance]]
    """For each setting, one result per file."""
    simulated: bool

    @property
    def given(self) -> list[str]:
        """The names of the cells that the user set. The others would only crowd a narrow table."""
        cells = next(iter(self.results)).cells()
        return [key for key, cell in cells.items() if cell != AS_RECORDED] or ["model"]

    @property
    def varied(self) -> list[str]:
        """The names of the cells in which the settings differ; `model` if there is only one."""
        cells = [setting.cells() for setting in self.results]
        return [key for key in cells[0] if len({each[key] for each in cells}) > 1] or ["model"]

    def mean(self, setting: Setting, measure: str) -> float | None:
        values = [getattr(result, measure) for result in self.results[setting]]
        known = [value for value in values if value is not None]
        return fmean(known) if known else None

    def curves(self) -> list[list[Setting]]:
        """The settings that differ in nothing but their threshold, from the lowest threshold up."""
        curves: dict[Setting, list[Setting]] = {}
        for setting in sorted(self.results, key=lambda each: each.changes.threshold or 0.0):
            others = msgspec.structs.replace(setting.changes, threshold=None)
            curves.setdefault(Setting(setting.model, others), []).append(setting)
        return list(curves.values())


def run_sweep(
    files: Sequence[RunFile],
    models: Mapping[str, Model],
    debounces: Sequence[int],
    adaptations: Sequence[Adaptation],
    thresholds: Sequence[float],
    rules: Sequence[RuleName],
    workers: Workers,
    progress: Progress,
) -> Sweep:
    """Every combination on every file. Where no value is given, each run keeps its own."""
    by_name: dict[str, Model | None] = dict(models) or {AS_RECORDED: None}
    simulated = _check(files, list(by_name.values()))
    axes: list[Sequence[Any]] = [debounces, adaptations, thresholds, rules]
    combinations = list(product(*(values or [None] for values in axes)))
    settings = [Setting(name, Changes(*values)) for name in by_name for values in combinations]
    jobs = [
        (file, by_name[setting.model], setting.changes) for setting in settings for file in files
    ]
    results = iter(workers.map(_score, jobs, "Replaying", progress))
    return Sweep(
        list(files), {setting: [next(results) for _ in files] for setting in settings}, simulated
    )


def _check(files: Sequence[RunFile], models: Sequence[Model | None]) -> bool:
    """Find bad input before the long part. Returns whether the runs are simulated."""
    kinds = set()
    for file in files:
        recording = read(file.path, **file.reading)
        has_labels = bool(file.move or file.rest or recording.labelled([MOVE, REST]))
        with_trials([recording], file.move, file.rest, required=not has_labels)
        for given in models:
            _, model = choose_setup(recording, find_journal(recording.path), given)
            if model is None:
                raise InputError(
                    f"{recording.name} was recorded without a model. Add --model FILE."
                )
            try:
                fit_to(model, recording.channels, recording.rate_hz)
            except InputError as error:
                raise InputError(f"{recording.name}: {error}") from error
        kinds.add(recording.signal.origin == "simulated")
    if len(kinds) > 1:
        raise InputError("Some of these runs are simulated and some are real. Sweep them apart.")
    return kinds == {True}


def _score(job: tuple[RunFile, Model | None, Changes]) -> Performance:
    file, model, changes = job
    with warnings.catch_warnings():
        # The user already saw these warnings when the files were checked.
        warnings.simplefilter("ignore", DataWarning)
        recording = read(file.path, **file.reading)
    result = replay_and_score(recording, model, changes=changes, move=file.move, rest=file.rest)
    if result.performance is None:
        raise InputError(f"{recording.name}: {result.unscored_because}")
    return result.performance

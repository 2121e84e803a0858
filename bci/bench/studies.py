"""What the paradigms need to measure their studies on simulated patients."""

import json
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

import msgspec

from bci.bench.figure import Bench, Figure
from bci.bench.processes import Cost, cost_of
from bci.decoding.model import Model
from bci.recording.documents import read_model, read_protocol
from bci.recording.reading.opening import read
from bci.studies.analysis.dataset import Request
from bci.studies.parallel import Workers
from bci.workflows.analyze import analyze
from bci.workflows.simulate import simulate_file

PATIENTS = [f"patient={number}" for number in range(3)]

Headlines = Callable[[Any], dict[str, tuple[float, float, float]]]
"""From a study's results to each headline's score, its p-value and its chance level."""


class StudyBench(msgspec.Struct, frozen=True):
    bench: Bench
    paradigm: str
    protocol: str
    """The one that records the study's trials."""

    def record(self, trials: int, settings: str) -> Path:
        folder = f"{self.paradigm}-{settings}".replace("=", "").replace(",", "-")
        path = self.bench.scratch / folder / "run.vhdr"
        protocol = msgspec.structs.replace(read_protocol(self.protocol), trials=trials)
        simulate_file(path, f"seed=1,{settings}", protocol, None)
        return path

    def analyse(self, file: Path, *options: object) -> tuple[Any, Model, Cost]:
        """Run `bci analyze` as its user would."""
        cost = cost_of("analyze", self.paradigm, file, "--out", file.parent, *options)
        results = json.loads((file.parent / "results.json").read_bytes())
        return results, read_model(file.parent), cost

    def nothing_planted(
        self, headlines: Headlines, settings: Mapping[str, Any], *, patients: int, trials: int
    ) -> Iterator[Figure]:
        """On many small patients who have no response. A leak would show as scores above chance."""
        results = Workers(-1).map(partial(self._null, trials, settings), range(patients))
        found = [headlines(each) for each in results]
        for name, (_, _, chance) in found[0].items():
            scores, p_values, _ = zip(*(each[name] for each in found), strict=True)
            note = f"p ≤ 0.05 for {sum(p <= 0.05 for p in p_values)} of {patients} patients"
            yield Figure(
                f"{self.paradigm}, {name}", fmean(scores), target=f"{chance:.3g}", note=note
            )

    def _null(self, trials: int, settings: Mapping[str, Any], seed: int) -> dict[str, Any]:
        file = self.record(trials, f"effect=0,channels=9,rate=512,patient={seed}")
        request = Request([(None, read(file))], seed=seed)
        return analyze(self.paradigm, request, settings, None).summary()


def cost_figure(name: str, cost: Cost, target: str) -> Figure:
    return Figure(name, cost.seconds, "s", target, f"{cost.peak_mb:.0f} MB in all processes")

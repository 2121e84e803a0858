"""A simulated patient, who is screened and then visited by one trouble after another."""

import zlib
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bci.bench.groups.ward.outcome import Outcome, Stretch, decode
from bci.bench.groups.ward.rows import CLEAN, Row
from bci.bench.patient import record
from bci.decoding.model import Model
from bci.decoding.rules.choice import RuleName
from bci.loop.events import Cue
from bci.loop.protocol import FREE
from bci.simulator.cortex import Cortex
from bci.simulator.settings import parse_settings
from bci.simulator.simulation import Simulation
from bci.simulator.ward.trouble import Trouble
from bci.simulator.ward.ward import TROUBLES, Ward
from bci.workflows.screen import screen


class Day:
    """A clean run of a patient. It is simulated once, and each row puts its own ward on top."""

    def __init__(self, settings: str, seed: int, seconds: int, moves: bool) -> None:
        self._settings, self._seed = settings, seed
        self._simulation = simulation = Simulation(settings, None, seed)
        if moves:
            simulation.follow(Cue(0, FREE))
        taken = [simulation.take(round(simulation.signal.rate_hz)) for _ in range(seconds)]
        self._seconds = [samples for samples, _ in taken]
        self._truth = [marker for _, markers in taken for marker in markers]

    def decode(
        self,
        model: Model,
        row: Row,
        kinds: Mapping[str, type[Trouble]] = TROUBLES,
        seconds: int | None = None,
        take: int = 0,
        rule: RuleName = "debounce",
    ) -> Outcome:
        """Another `take` draws the row's troubles anew."""
        random, blocks = _random(row, self._seed, take), self._seconds[:seconds]
        cortex, signal = self._simulation.cortex, self._simulation.signal
        ward, disturbed_s = troubled(self._settings, cortex, row, random, len(blocks), kinds)
        return decode(model, signal, map(ward.disturb, blocks), self._truth, disturbed_s, rule)


def troubled(
    settings: str,
    cortex: Cortex,
    row: Row,
    random: np.random.Generator,
    seconds: float,
    kinds: Mapping[str, type[Trouble]],
) -> tuple[Ward, list[Stretch]]:
    """A ward drawn from the row's ranges, and when it disturbs the signal."""
    text = f"{settings},{row.draw(random)}"
    ward = Ward(parse_settings(text, int(random.integers(2**31))), cortex, kinds)
    return ward, [(each.start_s, each.stop_s) for each in ward.disturbances(seconds)]


def screened(
    scratch: Path, settings: str, seed: int, method: str = "auto", row: Row = CLEAN
) -> Model:
    with TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as folder:
        text = f"{settings},{seed=},{row.draw(_random(row, seed))}"
        return screen(record(Path(folder), text), method=method).model


def _random(row: Row, seed: int, take: int = 0) -> np.random.Generator:
    return np.random.default_rng([zlib.crc32(row.name.encode()), seed, take])

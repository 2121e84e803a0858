"""How reliably five trials find the hand area of the simulated patient."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from bci.bench.figure import Bench, Figure
from bci.loop.protocol import Phase
from bci.recording.documents import read_protocol
from bci.server.source import open_source
from bci.studies.mapping.study import Mapping
from bci.workflows.mapping import map_recording
from bci.workflows.simulate import simulate_file

_SEEDS = 100
# High gamma fits under this rate, and a hundred patients take a quarter of the time.
_RATE_HZ = 512


def reliability(bench: Bench) -> Iterator[Figure]:
    found = alarms = 0
    for seed in range(_SEEDS):
        settings = f"rate={_RATE_HZ},patient={seed},seed={seed}"
        z = _map(bench.scratch, settings).main_maps[0].z
        source: Any = open_source(f"sim:{settings}")
        peak_mm = source.cortex.positions_mm[max(z, key=lambda name: abs(z[name]))][:2]
        found += bool(np.linalg.norm(peak_mm - source.cortex.centre_mm) <= 5.0)
        alarms += any(each.significant for each in _map(bench.scratch, f"{settings},effect=0").maps)
    yield Figure(
        f"Of {_SEEDS} patients, peaks within 5 mm (one contact) of the centre", found, target="≥ 95"
    )
    yield Figure(
        f"Of {_SEEDS} with nothing planted, maps with anything highlighted", alarms, target="≤ 5"
    )


def _map(folder: Path, settings: str) -> Mapping:
    """A minute of rest, and five trials."""
    protocol = read_protocol("mapping")
    short = msgspec.structs.replace(
        protocol, opening=[Phase(label="rest", duration_s=60)], phases=protocol.phases[:2]
    )
    simulate_file(folder / "map.vhdr", settings, short, None)
    mapping = map_recording(folder / "map.vhdr", task=["fingers"])
    for file in folder.iterdir():
        file.unlink()
    return mapping

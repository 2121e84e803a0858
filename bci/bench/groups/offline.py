"""The speed and memory of screening and replay."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from bci.bench.figure import Bench, Figure, best_time_s
from bci.bench.patient import record
from bci.bench.processes import cost_of
from bci.recording.reading.opening import read
from bci.recording.writing.export import export_recording
from bci.workflows.replay import replay
from bci.workflows.screen import screen


def speed(bench: Bench) -> Iterator[Figure]:
    out = "--out", bench.scratch / "out"
    runs = [record(bench.scratch, f"seed={seed}", 120) for seed in (1, 2)]
    yield Figure(
        "bci screen on two 2-minute runs", cost_of("screen", *runs, *out).seconds, "s", "< 30"
    )
    minute, ten_minutes = (
        record(bench.scratch, f"seed={seconds}", seconds) for seconds in (60, 600)
    )
    short, long = (cost_of("screen", file, *out) for file in (minute, ten_minutes))
    yield Figure("bci screen on 10 minutes", long.seconds, "s", "< 20")
    yield Figure("  its peak memory", long.peak_mb, "MB", "< 1000")
    yield Figure("  times as long as on 1 minute", long.seconds / short.seconds, target="≤ 10")

    contacts = screen(runs[0]).check.good[:12]
    model = screen(runs[0], channels=contacts, out=bench.scratch / "twelve").model
    with threadpool_limits(1):
        seconds = best_time_s(lambda: replay(ten_minutes, model), budget_s=0, fewest=2)
    yield Figure(
        "Replay of 10 minutes with 12 contacts: times real time", 600 / seconds, target="≥ 100"
    )
    whole = cost_of("replay", ten_minutes, "--model", bench.scratch / "twelve", *out)
    yield Figure("  as a command, with start-up and the report", 600 / whole.seconds)


def long_replay(bench: Bench) -> Iterator[Figure]:
    """Needs 4 GB of disk."""
    piece = record(bench.scratch, "seed=1", 120)
    screen(piece, out=bench.scratch / "model")
    cost = cost_of(
        "replay",
        _repeated(piece, 60),
        "--model",
        bench.scratch / "model",
        "--out",
        bench.scratch / "out",
    )
    yield Figure("bci replay on 2 hours: peak memory", cost.peak_mb, "MB", "< 500")
    yield Figure("  times real time", 7200 / cost.seconds)


def _repeated(path: Path, times: int) -> Path:
    recording = read(path)
    samples = np.asfortranarray(recording.read())
    blocks = (
        (
            samples,
            [e._replace(start=e.start + offset, stop=e.stop + offset) for e in recording.events],
        )
        for offset in range(0, times * recording.samples, recording.samples)
    )
    export_recording(path.with_name("long.vhdr"), recording.signal, blocks)
    return path.with_name("long.vhdr")

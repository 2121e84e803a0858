"""The speed and memory of screening and replay."""

from collections.abc import Container, Iterator
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from bci.bench.figure import Bench, Figure, best_time_s
from bci.bench.patient import record
from bci.bench.processes import cost_of
from bci.recording.reading.opening import read
from bci.recording.recording import Marker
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


def long_file(bench: Bench) -> Iterator[Figure]:
    """A day with ten minutes of task at noon. Needs 3 GB of disk."""
    task = record(bench.scratch, "seed=1,channels=16,rate=512", 600)
    day, out = _repeated(task, 144, cued=[72]), ("--out", bench.scratch / "out")
    info, whole, alone = (
        cost_of("info", day),
        cost_of("screen", day, *out),
        cost_of("screen", task, *out),
    )
    yield Figure("bci info on 24 hours", info.seconds, "s")
    yield Figure("  its peak memory", info.peak_mb, "MB", "< 1000")
    yield Figure("bci screen on 24 hours: peak memory", whole.peak_mb, "MB", "< 1000")
    yield Figure("  times as long as on the task alone", whole.seconds / alone.seconds)


def _repeated(path: Path, times: int, cued: Container[int] | None = None) -> Path:
    """Only the `cued` repeats keep their events; by default, all do."""
    recording = read(path)
    samples = np.asfortranarray(recording.read())

    def events_of(repeat: int) -> list[Marker]:
        offset = repeat * recording.samples
        own = recording.events if cued is None or repeat in cued else []
        return [each._replace(start=each.start + offset, stop=each.stop + offset) for each in own]

    blocks = ((samples, events_of(repeat)) for repeat in range(times))
    export_recording(path.with_name("long.vhdr"), recording.signal, blocks)
    return path.with_name("long.vhdr")

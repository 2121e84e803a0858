"""The speed of screening."""

from collections.abc import Iterator

from bci.bench.figure import Bench, Figure
from bci.bench.patient import record, time_command


def speed(bench: Bench) -> Iterator[Figure]:
    runs = [record(bench.scratch, f"seed={seed}", 120) for seed in (1, 2)]
    seconds = time_command("screen", *runs, "--out", bench.scratch / "screening")
    yield Figure("bci screen on two 2-minute runs, 64 channels at 2048 Hz", seconds, "s", "< 30")

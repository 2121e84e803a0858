"""How smoothly the console draws a run's traces, and what that costs the decoder."""

import json
import subprocess
import sys
from collections.abc import Iterator
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import numpy as np

from bci.bench.figure import Bench, Figure
from bci.bench.patient import record
from bci.bench.processes import free_address
from bci.dsp.grid import UpdateGrid
from bci.errors import RunError, cause_in
from bci.loop.events import Silence, Skip, Update
from bci.recording.journal import find_journal
from bci.server.processes import has_display
from bci.server.subscriber import Subscriber
from bci.workflows.screen import screen

_RATE_HZ = 2048
_SCREENED_S = 52
_HALF_S = 8


def traces(bench: Bench) -> Iterator[Figure]:
    """A simulated patient's screening is played back, so that the simulator takes no time."""
    if not has_display():
        yield Figure("The console's traces", None, note="needs a display")
        return
    for channels in (64, 256):
        (folder := bench.scratch / str(channels)).mkdir()
        played = record(folder, f"channels={channels},rate={_RATE_HZ},seed=1", _SCREENED_S)
        screen(played, out=folder)
        halves, latencies_s = _watch_run(folder, played)
        for shown, half in zip(("the model's contacts", "all contacts"), halves, strict=True):
            intervals_s = np.array(half["intervals_s"])
            yield Figure(
                f"{channels} channels at {_RATE_HZ} Hz, showing {shown}",
                float(1 / intervals_s.mean()),
                "frames/s",
                "25" if channels == 64 else "",
                f"{half['traces']} traces on the page; longest pause "
                f"{1e3 * intervals_s.max():.0f} ms; console {half['load']:.0%} of a core",
            )
        yield _lost_updates(folder / "data", halves[-1]["samples"][-1])
        median, p99, worst = 1e3 * np.percentile(latencies_s, [50, 99, 100])
        note = f"p99 {p99:.2f} ms, worst {worst:.2f} ms"
        yield Figure(
            "  from a block's arrival to its command: median", float(median), "ms", "", note
        )


def _watch_run(folder: Path, played: Path) -> tuple[list[dict[str, Any]], list[float]]:
    """What the console says of each half of its run, and the latency of every update."""
    address, latencies_s = free_address(), {}
    arguments = folder / "data", f"file:{played}", folder / "model.json", address, _HALF_S
    command = [sys.executable, "-P", "-m", "bci.gui.console.live.pace", *map(str, arguments)]
    said, errors = folder / "said", folder / "errors"
    with (
        Subscriber(address) as commands,
        said.open("wb") as output,
        errors.open("wb") as error_output,
        subprocess.Popen(command, stdout=output, stderr=error_output) as console,
    ):
        while console.poll() is None:
            if (message := commands.next(0.1)).latency_s is not None:
                latencies_s[message.seq] = message.latency_s
    if console.returncode:
        raise RunError(f"The console failed: {cause_in(errors.read_bytes())}")
    return [json.loads(line) for line in said.read_bytes().splitlines()], [*latencies_s.values()]


def _lost_updates(data: Path, until: int) -> Figure:
    (run,) = data.rglob("*.vhdr")
    journal = find_journal(run)
    assert journal is not None
    entries = list(journal.entries())
    grid = UpdateGrid(_RATE_HZ, 0.5, 0.04)
    due = set(takewhile(lambda sample: sample < until, map(grid.position, count())))
    made = {entry.sample for entry in entries if isinstance(entry, Update)}
    stalls = sum(isinstance(entry, Silence | Skip) for entry in entries)
    return Figure(
        "  updates lost", len(due - made), target="0", note=f"of {len(due)}; {stalls} stalls"
    )

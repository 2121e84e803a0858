"""Latency, processor load and start-up time of the real processes."""

import json
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import zmq

from bci.arrays import Floats
from bci.bench.figure import Bench, Figure
from bci.bench.patient import record
from bci.bench.processes import cost_of, free_address, started, wait_for_listener
from bci.dsp.grid import UpdateGrid
from bci.loop.events import Silence, Skip, Update
from bci.recording.journal import find_journal
from bci.recording.reading.opening import read
from bci.recording.recording import Recording
from bci.registry.entries import AMPLIFIERS, load_driver
from bci.server.messages import TOPIC
from bci.server.processes import has_display
from bci.workflows.screen import screen

_UPDATES = 750
_WARM_UPDATES = 25
_MISSED_S = 1.0

Server = Callable[[str, str], AbstractContextManager[psutil.Popen]]
"""Starts something that reads the named stream, and publishes at the address."""


class _Trial(NamedTuple):
    latencies_ms: Floats
    missed: int
    load: float
    """Of acquisition and the decoder, in cores."""
    ready_s: float


def latency(bench: Bench) -> Iterator[Figure]:
    screen(record(bench.scratch, "seed=1"), out=bench.scratch)
    signal = read(record(bench.scratch, "seed=2", 40))
    relay = _drive(signal, partial(started, module="bci.bench.relay"))
    yield _latency_figure("A bare LSL-to-ZMQ relay", relay)
    ours = _drive(signal, partial(_server, bench.scratch, ["--headless"]))
    yield _latency_figure("Last sample pushed to LSL until its command arrives", ours)
    ratio = float(np.median(ours.latencies_ms) / np.median(relay.latencies_ms))
    yield Figure("  times the relay's median", ratio, target="≤ 2")
    yield Figure("Acquisition and decoder together", 100 * ours.load, "% of a core", "< 15")
    if has_display():
        yield _latency_figure(
            "With the patient's window open",
            _drive(signal, partial(_server, bench.scratch, ["--mute"])),
        )
    else:
        yield Figure("With the patient's window open", None, note="needs a display")
    yield Figure("bci run, until it takes samples from LSL", ours.ready_s, "s", "≤ 2")
    yield Figure("bci --help", min(cost_of("--help").seconds for _ in range(5)), "s", "≤ 0.3")


def _latency_figure(name: str, trial: _Trial) -> Figure:
    median, p99, worst = np.percentile(trial.latencies_ms, [50, 99, 100])
    note = f"p99 {p99:.2f} ms, worst {worst:.2f} ms, {trial.missed} of {_UPDATES} updates missed"
    return Figure(f"{name}: median", float(median), "ms", note=note)


def _server(
    folder: Path, options: list[str], name: str, address: str
) -> AbstractContextManager[psutil.Popen]:
    where = "--subject", "bench", "--data", folder / "data", "--publish", address
    return started(
        "run", "hand-free", "--source", f"lsl:{name}", "--model", folder, *where, *options
    )


def _drive(recording: Recording, server: Server) -> _Trial:
    """Push the signal in real time, in blocks of 20 ms of which every other one ends a window."""
    name, address, rate_hz = uuid.uuid4().hex, free_address(), recording.rate_hz
    samples, grid = np.asfortranarray(recording.read()), UpdateGrid(rate_hz, 0.5, 0.04)
    updates = {grid.position(index) for index in range(_WARM_UPDATES, _WARM_UPDATES + _UPDATES)}
    ends = [grid.position(index) for index in range(-12, _WARM_UPDATES + _UPDATES)]
    ends = sorted({*ends, *(end - round(0.02 * rate_hz) for end in ends[1:])})
    amplifier = load_driver(AMPLIFIERS, "lsl")(name, recording.signal)
    launched_at = time.perf_counter()
    with (
        closing(amplifier),
        zmq.Context() as context,
        context.socket(zmq.SUB) as commands,
        server(name, address) as process,
    ):
        commands.linger = 0
        commands.subscribe(TOPIC)
        commands.connect(address)
        wait_for_listener(amplifier)
        began, done, latencies_s = time.perf_counter(), 0, []
        workers = [
            child
            for child in process.children()
            if child.cmdline()[-1] in ("acquisition", "decoder")
        ]
        busy_s = _busy_s(workers)
        for end in ends:
            time.sleep(max(began + end / rate_hz - time.perf_counter(), 0))
            while commands.poll(0):
                commands.recv_multipart()
            pushed_at = time.perf_counter()
            amplifier.push(samples[:, done:end], end / rate_hz)
            done = end
            while end in updates and commands.poll(round(1000 * _MISSED_S)):
                body = commands.recv_multipart()[-1]
                heard_at, message = time.perf_counter(), json.loads(body)
                if message["sample"] == end and message.get("score", 0) is not None:
                    latencies_s.append(heard_at - pushed_at)
                    break
                if heard_at - pushed_at > _MISSED_S:
                    break
        load = (_busy_s(workers) - busy_s) / (time.perf_counter() - began)
    return _Trial(
        1e3 * np.array(latencies_s), _UPDATES - len(latencies_s), load, began - launched_at
    )


def _busy_s(processes: list[psutil.Process]) -> float:
    return sum(process.cpu_times().user + process.cpu_times().system for process in processes)


def with_both_windows(bench: Bench) -> Iterator[Figure]:
    """The console's demonstration: a feedback run of 64 channels at 2048 Hz, simulator included."""
    name = "Updates missed with the console and the patient's window open"
    if not has_display():
        yield Figure(name, None, note="needs a display")
        return
    cost_of("demo", "--out", bench.scratch)
    (run,) = bench.scratch.rglob("*handfeedback*.vhdr")
    journal = find_journal(run)
    assert journal is not None
    made = sum(isinstance(entry, Update) and entry.score is not None for entry in journal.entries())
    grid = UpdateGrid(journal.header.signal.rate_hz, 0.5, 0.04)
    end = (journal.header.protocol.duration_s or 0) * journal.header.signal.rate_hz
    due = next(index for index in count() if grid.position(index) >= end)
    stalls = sum(isinstance(entry, Silence | Skip) for entry in journal.entries())
    yield Figure(name, due - made, target="0", note=f"of {due}; {stalls} stalls")

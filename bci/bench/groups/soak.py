"""Long runs: no lost sample, flat memory, and a recording that verifies."""

import time
import uuid
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from bci.bench.figure import Bench, Figure
from bci.bench.patient import record
from bci.bench.processes import free_address, memory_mb, started, wait_for_listener
from bci.loop.events import Cue
from bci.loop.protocol import FREE
from bci.recording.journal import Checksum, RunningChecksum, find_journal
from bci.recording.reading.opening import read
from bci.recording.replay.verify import verify
from bci.registry.entries import AMPLIFIERS, load_driver
from bci.server.source import open_source
from bci.workflows.screen import screen

_REAL_TIME_S = 1800
_FAST_S = 8 * 3600
_SMALL_PATIENT = "channels=25,rate=512"


def real_time(bench: Bench) -> Iterator[Figure]:
    """Half an hour of 64 channels at 2048 Hz over LSL. What was sent is compared with the file."""
    name, source = uuid.uuid4().hex, open_source("sim:seed=2")
    sent = RunningChecksum(len(source.signal.channels))
    total = round(_REAL_TIME_S * source.signal.rate_hz)
    memory: list[float] = []
    amplifier = load_driver(AMPLIFIERS, "lsl")(name, source.signal)
    with (
        closing(amplifier),
        started(*_run(bench.scratch, "", f"lsl:{name}", _REAL_TIME_S)) as server,
    ):
        wait_for_listener(amplifier)
        source.start()
        source.follow(Cue(0, FREE))
        while sent.sample < total:
            if block := source.read(0.1):
                samples = block.samples[:, : total - sent.sample]
                sent.add(samples)
                amplifier.push(samples, sent.sample / source.signal.rate_hz)
            if len(memory) < sent.sample / source.signal.rate_hz / 5:
                memory.append(memory_mb(server))
        server.wait(60)
    yield from _figures("30 min in real time", bench.scratch, total, memory, sent.entry())


def fast(bench: Bench) -> Iterator[Figure]:
    """Eight hours of a small patient, who needs 1.5 GB of disk rather than 15."""
    memory = []
    with started(
        *_run(bench.scratch, _SMALL_PATIENT, f"sim:{_SMALL_PATIENT}", _FAST_S), "--fast"
    ) as server:
        while server.poll() is None:
            memory.append(memory_mb(server))
            time.sleep(2)
    yield from _figures(
        "8 h fast-forwarded, 25 channels at 512 Hz", bench.scratch, _FAST_S * 512, memory, None
    )


def _run(folder: Path, patient: str, source: str, seconds: int) -> list[object]:
    screen(record(folder, f"{patient},seed=1"), out=folder)
    where = "--subject", "soak", "--data", folder / "data", "--publish", free_address()
    return [
        "run",
        "hand-free",
        "--source",
        source,
        "--model",
        folder,
        "--headless",
        "--seconds",
        seconds,
        *where,
    ]


def _figures(
    name: str, folder: Path, total: int, memory: list[float], sent: Checksum | None
) -> Iterator[Figure]:
    recording = read(folder / "data")
    journal = find_journal(recording.path)
    assert journal is not None
    last = max(
        (each for each in journal.entries() if isinstance(each, Checksum)), key=lambda c: c.sample
    )
    note = (
        ""
        if sent is None
        else f"the file {'equals' if last == sent else 'DIFFERS FROM'} what was sent"
    )
    yield Figure(f"{name}: samples lost", total - recording.samples, target="0", note=note)
    early, late = (float(np.median(part)) for part in np.array_split(memory, 10)[1::7])
    yield Figure(
        "  growth of memory, from the second tenth to the ninth",
        late - early,
        "MB",
        note=f"from {early:.0f} MB",
    )
    verdict = verify(recording)
    yield Figure(
        "  updates verified", verdict.updates, note=verdict.difference or "bci verify passes"
    )

"""Runs in a data set, for the tests of the progress report."""

import csv
from itertools import count

import msgspec
import numpy as np

import bci
from bci.loop.core import Loop
from bci.loop.events import Gap
from bci.recording.bids import Montage
from bci.recording.journal import Header, Note
from bci.recording.layout import grid_positions
from bci.recording.writing.run import RunWriter
from bci.server.source import open_source
from bci.workflows.simulate import simulate_blocks

from support import RATE_HZ, SMALL, protocol

FEEDBACK = protocol("hand-feedback", trials=2)
"""18 s long."""
_seeds = count(10)


def record(
    root,
    when,
    plan,
    model=None,
    *,
    effect=1,
    origin="simulated",
    requests=(),
    alter=None,
    seed=None,
):
    """One run of the simulated patient, written as the server writes it."""
    source = open_source(f"sim:{SMALL},effect={effect},seed={seed or next(_seeds)}", fast=True)
    signal = msgspec.structs.replace(source.signal, origin=origin)
    samples = np.hstack([block for block, _ in simulate_blocks(source, plan, None)])
    samples = alter(samples) if alter else samples
    header = Header(
        software=bci.__version__,
        run_id=when,
        subject="P01",
        started_at=f"{when}:00-08:00",
        source="sim",
        signal=signal,
        protocol=plan,
        model=model,
    )
    writer = RunWriter(root, header, Montage(grid_positions(signal.names, 5, 5.0)))
    loop = Loop(plan, model, signal.names, RATE_HZ)
    for request in [*requests, None]:
        block = samples[:, loop.sample : request.sample if request else None]
        writer.write_samples(block)
        writer.write_entries(loop.push(block))
        if isinstance(request, Gap):
            writer.write_gap()
        if request:
            writer.write_entries([request] if isinstance(request, Note) else loop.request(request))
    writer.close("the protocol is complete", loop.sample, loop.model)
    return writer.path


def rows_of(made, kind):
    with made.table.open(encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file, delimiter="\t") if row["row"] == kind]

"""What refitting a readout does for a simulated patient whose response has moved."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import msgspec

from bci.bench.closed_loop import feedback_figures
from bci.bench.figure import Figure
from bci.bench.studies import StudyBench
from bci.decoding.model import Model
from bci.errors import InputError
from bci.loop.core import Loop
from bci.loop.events import Cue, Update
from bci.loop.protocol import Protocol
from bci.recording.bids import Montage
from bci.recording.documents import read_protocol
from bci.recording.journal import Header
from bci.recording.reading.opening import read
from bci.recording.writing.run import RunWriter
from bci.registry.paradigms import find_paradigm
from bci.server.source import open_source
from bci.studies.analysis.dataset import Request
from bci.studies.parallel import Workers
from bci.studies.refitting.study import refit_readout
from bci.version import __version__
from bci.workflows.analyze import analyze

_PATIENTS = ("patient=11,channels=25,rate=600", "patient=12,channels=36,rate=500")
_RUNS = 2


def record_feedback(
    data: Path, protocol: Protocol, model: Model, settings: str
) -> tuple[Path, Model]:
    """A run as `bci run --fast` records it, but in this process; and its end model."""
    source = open_source(f"sim:{settings}", fast=True, protocol=protocol)
    loop = Loop(protocol, model, source.signal.names, source.signal.rate_hz)
    header = Header(
        software=__version__,
        run_id=settings,
        subject="sim",
        started_at="2025-01-01T09:00:00+00:00",
        source=source.description,
        signal=source.signal,
        protocol=protocol,
        model=model,
    )
    writer = RunWriter(data, header, Montage())
    while not loop.finished and (block := source.read(math.inf)):
        events = loop.push(block.samples)
        writer.write_samples(block.samples)
        writer.write_entries(list(events))
        for event in events:
            if isinstance(event, Cue):
                source.follow(event)
            elif isinstance(event, Update) and event.pose:
                source.see(event.sample, event.pose)
    writer.close("done", loop.sample, last := loop.model)
    assert last is not None
    return writer.path, last


def after_refits(study: StudyBench, trials: int, moved_mm: float, key: str) -> Iterator[Figure]:
    """Two runs with learning, each followed by a refit. `key` is a figure of a third run."""
    paradigm = find_paradigm(study.paradigm)
    assert paradigm.study is not None
    name = next(iter(paradigm.feedback.values()))
    protocol = msgspec.structs.replace(read_protocol(name), adaptation="learning")
    for patient in _PATIENTS:
        request = Request([(None, read(study.record(trials, patient)))])
        screened = analyze(study.paradigm, request, paradigm.study.bedside, None, Workers(1)).model
        assert screened is not None
        today, model, runs = f"{patient},day=2,moved={moved_mm}", screened, []
        for seed in range(_RUNS):
            ordered = msgspec.structs.replace(protocol, seed=seed)
            run, model = record_feedback(
                study.bench.scratch / "data", ordered, model, f"{today},seed={seed}"
            )
            runs.append(read(run))
            with suppress(InputError):
                model = refit_readout(runs, model).model
        for how, each in (("without", _with_first_readout(model, screened)), ("with", model)):
            figures = feedback_figures(name, each, f"{today},seed={_RUNS}", protocol.trials)
            yield Figure(f"{patient}: {key}, {how} refits", figures.get(key))


def _with_first_readout(model: Model, first: Model) -> Model:
    assert model.readout is not None
    assert first.readout is not None
    centre = model.readout.centre
    readout = first.readout.widened(centre[len(first.readout.centre) :])
    return msgspec.structs.replace(model, readout=msgspec.structs.replace(readout, centre=centre))

"""What is checked and settled once the source is open, before anything is recorded."""

import shutil
import warnings
import zlib
from os import PathLike
from pathlib import Path

import msgspec

from bci.decoding.model import Model
from bci.decoding.transfer.fitting import fit_to
from bci.errors import DataWarning, InputError
from bci.loop.protocol import Protocol
from bci.loop.shortfall import check_shortfall
from bci.loop.suitability import sensor_rows
from bci.recording import bids
from bci.recording.layout import parse_layout
from bci.recording.layout.spaces import in_space
from bci.recording.recording import BY_OPERATOR
from bci.recording.signal import Signal, find_channels
from bci.recording.text.files import make_folder
from bci.server.control import RunPlan
from bci.server.source import Source

_OPEN_ENDED_S = 600.0
_JOURNAL_BYTES_PER_S = 10_000
_SPARE_BYTES = 20 * 2**20


def default_seed(protocol: Protocol, data: str | PathLike[str], subject: str) -> int:
    """Derive a seed from the protocol's name and the number of the subject's earlier runs.

    The same series of commands then gives the same runs, but no run repeats an earlier one's noise
    or trial order.
    """
    earlier = len(bids.runs_of(Path(data), subject))
    return zlib.crc32(f"{protocol.name} {earlier}".encode())


def with_fitted_model(plan: RunPlan, signal: Signal) -> tuple[RunPlan, list[str]]:
    """The plan with its model carried over to this signal, and what there is to say about that."""
    if plan.model is None:
        return plan, []
    model, notes = fit_to(plan.model, signal.names, signal.rate_hz)
    return msgspec.structs.replace(plan, model=model), notes


def check_source(plan: RunPlan, source: Source) -> bids.Montage:
    signal, known = source.signal, source.montage
    sensor_rows(plan.protocol, signal.names)
    if plan.model:
        plan.model.check_fits(signal.names, signal.rate_hz)
        if plan.model.simulated and signal.origin != "simulated":
            message = "The model was trained on simulated signal, but this source is not simulated."
            warnings.warn(message, DataWarning, stacklevel=1)
    if source.has_own_cues and plan.protocol.phases and not plan.cues:
        warnings.warn(
            f"The file has cues of its own, but this run records those of {plan.protocol.name}, "
            f"which "
            f"its signal may not follow. To screen or score the file, give it to `bci screen` or "
            f"`bci replay` itself.",
            DataWarning,
            stacklevel=1,
        )
    if signal.rate_hz < 25:
        raise InputError(
            f"The source's rate is {signal.rate_hz:g} Hz, less than one sample to an update. "
            f"Choose the stream or file that holds the brain signal."
        )
    excluded = find_channels(plan.exclude, signal.names, "--exclude")
    if plan.model:
        _check_model(plan.model, signal, excluded, list(known.bad_channels))
    layout = parse_layout(plan.layout, signal.neural_names) if plan.layout else None
    _check_space(plan, signal)
    return bids.Montage(
        in_space(layout.positions_mm if layout else known.positions_mm, plan.space),
        known.bad_channels | dict.fromkeys(excluded, BY_OPERATOR),
        _mains_hz(plan) or known.mains_hz,
    )


def _check_model(model: Model, signal: Signal, excluded: list[str], bad: list[str]) -> None:
    check_shortfall(model, signal.names, excluded + bad * bool(model.guards))
    if not model.guards:
        command = f"analyze {model.readout.paradigm}" if model.readout else "screen"
        warnings.warn(
            f"This model is from an earlier release, and has no guards: spikes or a seizure can "
            f"move the hand, and one failed contact can stop it. There is no need to record again. "
            f"Give the runs that it was made from to `bci {command} RUN.vhdr --out DIR`, and use "
            f"the new model.",
            DataWarning,
            stacklevel=1,
        )


def _mains_hz(plan: RunPlan) -> float | None:
    notched_hz = plan.model.features.mains_hz if plan.model else []
    return notched_hz[0] if len(notched_hz) == 1 else None


def _check_space(plan: RunPlan, signal: Signal) -> None:
    duration_s = min(filter(None, [plan.seconds, plan.protocol.duration_s]), default=_OPEN_ENDED_S)
    per_second = 4 * len(signal.channels) * signal.rate_hz + _JOURNAL_BYTES_PER_S
    needed, free = (
        duration_s * per_second + _SPARE_BYTES,
        shutil.disk_usage(make_folder(Path(plan.data))).free,
    )
    if needed > free:
        raise InputError(
            f"The disk that holds {plan.data} has {free / 1e6:.0f} MB free, and {duration_s:g} s "
            f"of this signal need {needed / 1e6:.0f} MB. Free some space, or use another --data "
            f"folder."
        )

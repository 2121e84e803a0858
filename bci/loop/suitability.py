"""Whether a protocol, a model and a signal suit a task."""

from collections.abc import Sequence

from bci.decoding.model import Model
from bci.errors import InputError, listing
from bci.loop.protocol import Protocol
from bci.loop.task import paradigm_of, task_of
from bci.registry.paradigms import (
    DEFAULT_PARADIGM,
    Paradigm,
    is_installed,
    paradigm_name,
    working_paradigms,
)


def problem_with(protocol: Protocol) -> str | None:
    """Why the protocol's task cannot work with it, or None if it can."""
    installed = is_installed(name := paradigm_name(protocol.task))
    if not installed or protocol.task not in paradigm_of(protocol).tasks:
        tasks = [task for paradigm in working_paradigms() for task in paradigm.tasks]
        missing = "" if installed else f", unless you install a paradigm named '{name}'"
        return f"at the key 'task', it must be one of {listing(tasks, len(tasks))}{missing}"
    task = task_of(protocol)
    try:
        task.check(protocol)
    except ValueError as error:
        return f"the `task` {protocol.task} {error}"
    return None


def trained_for(model: Model, paradigm: Paradigm) -> bool:
    """Whether the model is of the kind that this paradigm's screening makes."""
    made_by = model.readout.paradigm if model.readout else None
    return made_by == (paradigm.name if paradigm.study else None)


def check_model_suits(protocol: Protocol, model: Model | None) -> None:
    """Raise `InputError` if the protocol's task needs a model and this one does not suit it.

    Any model suits a paradigm without a study, since that only needs movement told from rest.
    """
    paradigm, task = paradigm_of(protocol), task_of(protocol)
    if not task.needs_model:
        return
    remedy = (
        f"Record a run without feedback, make the model with `bci analyze {paradigm.name}"
        if paradigm.study
        else "Record a screening run with `bci run hand-screening`, make the model with `bci screen"
    ) + " RUN.vhdr --out DIR`, then add `--model DIR/model.json`."
    if model is None:
        raise InputError(f"The protocol {protocol.name} needs a model. {remedy}")
    if paradigm.study is None:
        return
    try:
        if model.readout is None or not trained_for(model, paradigm):
            made_for = model.readout.paradigm if model.readout else DEFAULT_PARADIGM
            raise ValueError(f"it is a {made_for} model")
        task.check_readout(protocol, model.readout)
    except ValueError as error:
        raise InputError(f"The model does not suit {protocol.name}: {error}. {remedy}") from error


def sensor_rows(protocol: Protocol, channels: Sequence[str]) -> list[int]:
    """Where the protocol's sensors are among the channels, in any letter case."""
    rows = {name.casefold(): row for row, name in enumerate(channels)}
    if missing := [name for name in protocol.sensors if name.casefold() not in rows]:
        raise InputError(
            f"The protocol {protocol.name} reads {listing(missing)}, which the signal lacks (it "
            f"ends in {listing(channels[-4:])}). Add a second stream with --sensor lsl:NAME, or "
            f"name the amplifier's channels under `sensors` in a copy of the protocol."
        )
    return [rows[name.casefold()] for name in protocol.sensors]

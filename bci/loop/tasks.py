"""The tasks that a protocol may name, and whether a model and a signal suit one."""

from collections.abc import Sequence

from bci.decoding.model import Model
from bci.errors import InputError, listing
from bci.loop.protocol import Protocol
from bci.loop.task import HAND, Task
from bci.loop.task_fingers import FingersDecoded, FingersShown
from bci.loop.task_force import ForceDecoded, ForceMeasured, ForceShown
from bci.loop.task_hand import HandCued, HandFree, NoFeedback
from bci.loop.task_reach import ReachDecoded, ReachTracked

TASKS: dict[str, type[Task]] = {
    "hand-cued": HandCued,
    "hand-free": HandFree,
    "none": NoFeedback,
    "fingers-shown": FingersShown,
    "fingers-decoded": FingersDecoded,
    "force-shown": ForceShown,
    "force-measured": ForceMeasured,
    "force-decoded": ForceDecoded,
    "reach-tracked": ReachTracked,
    "reach-decoded": ReachDecoded,
}


def task_of(protocol: Protocol) -> type[Task]:
    if protocol.task not in TASKS:
        raise InputError(
            f"The protocol {protocol.name} has the unknown task '{protocol.task}'. Upgrade bci."
        )
    return TASKS[protocol.task]


def problem_with(protocol: Protocol) -> str | None:
    """Why its task cannot work with it."""
    if protocol.task not in TASKS:
        return f"at the key 'task', it must be one of {listing(TASKS)}"
    try:
        TASKS[protocol.task].check(protocol)
    except ValueError as error:
        return f"the `task` {protocol.task} {error}"
    return None


def paradigm_of(model: Model) -> str:
    return model.readout.paradigm if model.readout else HAND


def check_model_suits(protocol: Protocol, model: Model | None) -> None:
    """Any model can open the hand, since each tells movement from rest."""
    task = task_of(protocol)
    if not task.needs_model:
        return
    remedy = (
        "Record a screening run with `bci run hand-screening`, make the model with `bci screen"
        if task.paradigm == HAND
        else f"Record a run without feedback, make the model with `bci analyze {task.paradigm}"
    ) + " RUN.vhdr --out DIR`, then add `--model DIR/model.json`."
    if model is None:
        raise InputError(f"The protocol {protocol.name} needs a model. {remedy}")
    if task.paradigm == HAND:
        return
    try:
        if model.readout is None or model.readout.paradigm != task.paradigm:
            raise ValueError(f"it is a {paradigm_of(model)} model")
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

"""What a task is: it turns the decoder's outputs, or a sensor's, into commands and a pose."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from bci.arrays import Floats
from bci.decoding.adaptation import MOVE
from bci.decoding.readout import Readout
from bci.errors import InputError, RunError
from bci.loop.events import Cue
from bci.loop.protocol import NO_TASK, Protocol
from bci.registry.paradigms import Paradigm, find_paradigm, paradigm_name

OPEN = "open"
CLOSE = "close"
HOLD = "hold"
TRAVEL_S = 2.0
"""The hand takes this long to open fully, as in Gharabaghi et al. (2014)."""

Order = tuple[str, str | None]
"""The command and, for `hold`, its reason."""
Shown = tuple[float, tuple[float, ...] | None]
"""The aperture and the pose."""

NO_FEEDBACK: Order = HOLD, "task: this protocol gives no feedback"
WAITING: Order = HOLD, "task: waiting for the cue"
UNDECIDED: Order = HOLD, "task: no intent yet"
NO_MOVEMENT: Order = HOLD, "task: no movement detected"

# Rounding keeps the journal and the messages short.
_DIGITS = 6


class Moment(NamedTuple):
    """What a task is told at each update."""

    cue: Cue
    cue_age_s: float
    intent: str
    """`move`, `rest` or `none`: the classifier's output, after the debounce."""
    score: float | None
    threshold: float
    outputs: Floats | None
    """The readout's outputs; None if there is no readout, or the signal has not settled."""
    sensors: Floats
    """The newest sample of each of the protocol's `sensors`."""

    @property
    def moving(self) -> bool:
        """Whether the score is above the threshold at this update, before the debounce."""
        return self.score is not None and self.score > self.threshold


class Task(ABC):
    """The rules of a paradigm. The loop steps it at each update, except in a fault or a pause.

    It must use no clock, file or random number, or its runs would not replay as they went.
    """

    needs_model: ClassVar[bool] = True
    without_model: ClassVar[str] = NO_TASK
    """The task that replaces this one when a run is simulated without a decoder."""
    acting: ClassVar[str] = OPEN
    """The command that this task gives when it acts on the patient's attempt to move."""
    first_aperture: ClassVar[float] = 0.0
    pose_names: ClassVar[tuple[str, ...]] = ()
    pose_unit: ClassVar[str] = ""
    sensor_count: ClassVar[int] = 0
    charted_over_days: ClassVar[bool] = False
    """Whether `bci report` compares its runs with the rest baseline, day by day."""

    def __init__(self, protocol: Protocol, readout: Readout | None, step_s: float) -> None:
        self.protocol, self.step_s = protocol, step_s
        self.aperture = self.first_aperture
        self.choice: str | None = None
        self.pose: tuple[float, ...] | None = (0.0,) * len(self.pose_names) or None

    @classmethod
    def check(cls, protocol: Protocol) -> None:
        """Raise `ValueError` if the task cannot work with this protocol."""
        if len(protocol.sensors) != cls.sensor_count:
            raise ValueError(f"needs {cls.sensor_count} names in `sensors`")
        if any(len(each.target) != len(cls.pose_names) for each in protocol.conditions):
            raise ValueError(f"needs {len(cls.pose_names)} numbers in each condition's `target`")
        if cls.pose_names and not protocol.conditions:
            raise ValueError("needs `conditions`")
        if cls.zone is Task.zone and any(p.ends_in or p.stays_in for p in protocol.phases):
            raise ValueError("has no zones for `ends_in` and `stays_in`")

    @classmethod
    def check_readout(cls, protocol: Protocol, readout: Readout) -> None:
        """Raise `ValueError` if the task cannot work with this readout of its own paradigm."""
        return

    @classmethod
    def role(cls, protocol: Protocol, phase: str) -> str:
        """Return `move` or `rest` if the phase asks for that throughout; else any other label."""
        return MOVE if any(each.label == phase for each in protocol.conditions) else phase

    @abstractmethod
    def step(self, moment: Moment) -> Order:
        """Advance `pose` and `aperture` by one update, and return the command and its reason."""

    def interrupt(self) -> None:
        """Called when a fault, a skip or an operator's pause comes between two steps."""
        self.choice = None

    def zone(self, cue: Cue) -> str | None:
        """The pose's zone, for `ends_in` and `stays_in`: `centre`, `target`, or None if neither."""
        return None


def paradigm_of(protocol: Protocol) -> Paradigm:
    return find_paradigm(paradigm_name(protocol.task))


def task_of(protocol: Protocol) -> type[Task]:
    paradigm = paradigm_of(protocol)
    if protocol.task not in paradigm.tasks:
        raise InputError(
            f"The protocol {protocol.name} has the unknown task '{protocol.task}'. Upgrade "
            f"{paradigm.package}."
        )
    task: type[Task] = paradigm.load(paradigm.tasks[protocol.task], Task)
    return task


def shown_by(task: Task) -> Shown:
    """The task's aperture and pose as rounded Python floats, whatever number types it uses."""
    return rounded(task.aperture), None if task.pose is None else tuple(map(rounded, task.pose))


def checked_step(task: Task, moment: Moment) -> tuple[Order, Shown]:
    """Step the task, and raise `RunError` if the result is not valid.

    The task may come from a plugin, and its result goes to a prosthesis and into the journal.
    """
    before = shown_by(task)
    order, after = task.step(moment), shown_by(task)
    if problem := _problem_with_step(task, order, before != after):
        package = paradigm_of(task.protocol).package
        raise RunError(f"The task {task.protocol.task} of the package {package} {problem}.")
    return order, after


def _problem_with_step(task: Task, order: Order, moved: bool) -> str | None:
    if not isinstance(order, tuple) or len(order) != 2:
        return (
            f"gave {order!r}. Its `step` must return a command and a reason, as in ('open', None)"
        )
    (command, reason), pose = order, () if task.pose is None else task.pose
    if command not in (OPEN, CLOSE, HOLD):
        return f"gave the command {command!r}. It must be open, close or hold"
    if command == HOLD and not str(reason).startswith(("task:", "fault:")):
        return f"gave a hold for the reason {reason!r}. That must start with 'task:' or 'fault:'"
    if command != HOLD and reason is not None:
        return f"gave a reason with the command {command}. Only a hold has one; give None"
    if len(pose) != len(task.pose_names) or not all(map(math.isfinite, pose)):
        return f"gave the pose {task.pose}. It needs one finite number for each of its `pose_names`"
    if not 0 <= task.aperture <= 1:
        return f"gave the aperture {task.aperture}. It must be from 0 to 1"
    # Without a decoder the pose follows a sensor, and the command is always hold.
    if command == HOLD and moved and task.needs_model:
        return "gave a hold, but moved. Give open or close when the pose or the aperture changes"
    return None


def rounded(value: float) -> float:
    return round(float(value), _DIGITS)


def toward(value: float, goal: float, most: float) -> float:
    """Move `value` towards `goal` by no more than `most`."""
    return rounded(min(max(goal, value - most), value + most))


def move_hand(aperture: float, command: str, step_s: float) -> float:
    """The aperture, from 0 (a fist) to 1 (open), one step later."""
    goal = {OPEN: 1.0, CLOSE: 0.0, HOLD: aperture}[command]
    return toward(aperture, goal, step_s / TRAVEL_S)

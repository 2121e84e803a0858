"""What a task is: it turns the decoder's outputs, or a sensor's, into commands and a pose."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import ClassVar, NamedTuple

from bci.arrays import Floats
from bci.decoding.adaptation import MOVE
from bci.decoding.readout import Readout
from bci.loop.events import Cue
from bci.loop.protocol import Protocol

OPEN = "open"
CLOSE = "close"
HOLD = "hold"
HAND = "hand"
"""The paradigm that needs no readout."""

Order = tuple[str, str | None]
"""The command and, for `hold`, its reason."""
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
    moving: bool
    """The classifier's output, before the debounce."""
    outputs: Floats | None
    """The readout's, if there is one and the signal has settled."""
    sensors: Floats
    """The newest sample of each of the protocol's `sensors`."""


class Task(ABC):
    """Each is listed in `tasks.py`. It is not stepped during a fault or a pause."""

    paradigm: ClassVar[str] = HAND
    needs_model: ClassVar[bool] = True
    without_model: ClassVar[str] = "none"
    """The task under which a patient does the same with no decoder."""
    acting: ClassVar[str] = OPEN
    """The command that carries the patient's movement out."""
    first_aperture: ClassVar[float] = 0.0
    pose_names: ClassVar[tuple[str, ...]] = ()
    pose_unit: ClassVar[str] = ""
    sensor_count: ClassVar[int] = 0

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
        """`move` or `rest` for a phase that asks for that throughout; else anything but those."""
        return MOVE if any(each.label == phase for each in protocol.conditions) else phase

    @abstractmethod
    def step(self, moment: Moment) -> Order: ...

    def interrupt(self) -> None:
        """A fault, a skip or the operator came between two steps."""
        self.choice = None

    def zone(self, cue: Cue) -> str | None:
        """`centre` or `target` if the pose is there, for phases that end on that."""
        return None


def rounded(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(round(float(value), _DIGITS) for value in values)


def toward(value: float, goal: float, most: float) -> float:
    """One step of at most `most`."""
    return round(min(max(goal, value - most), value + most), _DIGITS)

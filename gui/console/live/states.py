"""What a run is doing with each of its contacts, as its events tell it."""

from enum import Enum

import numpy as np

from bci.decoding.guards.causes import EXCLUDED
from bci.decoding.model import Model
from bci.loop.events import Dropped, Exclude, Learned, Restored
from bci.recording.recording import BY_OPERATOR
from bci.server.tap import Happening
from bci.workflows.watching import Implant

_LEAST_WEIGHT = 0.2
"""A derived channel reads the contacts that have this share of its largest weight."""


class State(Enum):
    IN_USE = "in use"
    UNUSED = "not used"
    LEFT_OUT = "left out"
    TAKEN_BACK = "taken back"
    EXCLUDED = "excluded"


class ContactStates:
    def __init__(self, implant: Implant) -> None:
        self.names, self.model = implant.signal.neural_names, implant.model
        self._read = contacts_read_by(self.model) if self.model else set(self.names)
        self.learned: tuple[str, ...] = ()
        """The contacts that the model has leaned on since it last learned."""
        self.excluded = dict(implant.bad_channels)
        self.left_out: dict[str, str] = {}
        """This and `excluded` give each contact's reason."""
        self._taken_back: list[str] = []

    @property
    def read(self) -> list[str]:
        """The contacts that the model reads when they are sound. Without a model, all."""
        return [name for name in self.names if name in self._read]

    def follow(self, event: Happening) -> None:
        match event:
            case Exclude(channel=name):
                self.excluded.setdefault(name, BY_OPERATOR)
            case Dropped(channel=name, reason=reason) if reason != EXCLUDED:
                self.left_out[name] = reason
            case Restored(channel=name):
                self.left_out.pop(name, None)
                self._taken_back.append(name)
            case Learned(channels=names):
                self.learned = names
                self._read |= set(names)

    def cannot_do_without(self, name: str) -> bool:
        """A model of the first release has no guards, and ignores an exclusion."""
        return bool(self.model and not self.model.guards and name in self.model.channels)

    def of(self, name: str) -> State:
        if name in self.excluded:
            return State.EXCLUDED
        if name in self.left_out:
            return State.LEFT_OUT
        if name in self._taken_back:
            return State.TAKEN_BACK
        return State.IN_USE if name in self._read else State.UNUSED

    def describe(self, name: str) -> str:
        match self.of(name):
            case State.EXCLUDED:
                why = self.excluded[name]
                words = "excluded" if why == BY_OPERATOR else f"excluded ({why})"
                if self.cannot_do_without(name) and name not in self.left_out:
                    words += ", but this model still uses it"
            case State.LEFT_OUT:
                words = f"left out for now, as it {self.left_out[name]}"
            case State.TAKEN_BACK:
                words = "taken back"
            case State.IN_USE:
                words = "in use" if self.model else "being recorded"
            case State.UNUSED:
                in_reference = self.model and name in self.model.channels
                words = "only in the model's reference" if in_reference else "not used by the model"
        return f"{name}: {words}"

    def in_brief(self) -> dict[str, str]:
        """A word or two on each contact that the run is doing without."""
        return dict.fromkeys(self.left_out, "left out") | dict.fromkeys(self.excluded, "excluded")

    def remarks(self) -> list[str]:
        """A line for each contact that is not as usual, the most pressing first."""
        failing = [name for name in reversed(self.left_out) if name not in self.excluded]
        names = dict.fromkeys([*failing, *reversed(self.excluded), *reversed(self._taken_back)])
        return [self.describe(name) for name in names]


def contacts_read_by(model: Model) -> set[str]:
    """The contacts that are more to the model than a part of the common average."""
    weights = np.abs(np.vstack([bank.matrix for bank in model.features.banks]))
    read = (weights > _LEAST_WEIGHT * weights.max(axis=1, keepdims=True)).any(axis=0)
    return {name for name, is_read in zip(model.channels, read, strict=True) if is_read}

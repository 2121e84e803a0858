"""The rules that a protocol can choose from."""

from typing import Literal, Protocol

from bci.decoding.model import Model
from bci.decoding.reading import Reading
from bci.decoding.rules.evidence import Evidence
from bci.decoding.rules.streak import Streak

RuleName = Literal["debounce", "evidence"]


class Rule(Protocol):
    @property
    def intent(self) -> str: ...

    def use(self, model: Model) -> None:
        """Called before the first step, and whenever learning has changed the model."""

    def reset(self) -> None: ...
    def step(self, score: float, threshold: float, reading: Reading) -> None: ...


def start_rule(name: RuleName, debounce: int) -> Rule:
    return Evidence(debounce) if name == "evidence" else Streak(debounce)

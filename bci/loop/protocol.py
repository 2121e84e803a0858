"""The protocol: trial structure, cues, task, debounce and adaptation."""

from typing import Annotated, Literal

import msgspec

from bci.decoding.adaptation import Adaptation
from bci.decoding.fields import Count, Finite, Strict
from bci.errors import InputError

READY = "ready"
FREE = "free"
PAUSED = "paused"
ENDED = "ended"
OWN_PHASES = (READY, FREE, PAUSED, ENDED)
"""Phases that the loop itself brings about. They are not cues."""

_DAY_S = 86400
Label = Annotated[str, msgspec.Meta(pattern=r"^\w[\w-]*\Z", max_length=64)]


class Phase(Strict, frozen=True, kw_only=True):
    """One part of a trial. `label` goes into the recording, and `cue` onto the patient's screen."""

    label: Label
    duration_s: Annotated[float, msgspec.Meta(ge=0.04, le=_DAY_S)]
    cue: str = ""

    def __post_init__(self) -> None:
        if self.label in OWN_PHASES:
            raise ValueError(f"`label` cannot be one of {', '.join(OWN_PHASES)}")


class Protocol(Strict, frozen=True, kw_only=True):
    """A run is a lead-in, the `opening`, then `trials` times the `phases`.

    With no phases it lasts until it is stopped.
    """

    version: Literal[1] = 1
    name: Annotated[str, msgspec.Meta(pattern="[A-Za-z0-9]", max_length=64)]
    description: str = ""
    task: Literal["hand-cued", "hand-free", "none"]
    gesture: Literal["fingers", "wrist"] = "fingers"
    adaptation: Adaptation = "guarded"
    debounce: Count = 5
    threshold: Finite = 0.0
    lead_in_s: Annotated[float, msgspec.Meta(ge=0, le=_DAY_S)] = 0.0
    lead_in_cue: str = ""
    opening: list[Phase] = msgspec.field(default_factory=list)
    trials: Count = 1
    phases: list[Phase] = msgspec.field(default_factory=list)

    def __post_init__(self) -> None:
        if self.task == "hand-cued" and not {"move", "rest"} <= {p.label for p in self.phases}:
            raise ValueError("the `task` hand-cued needs `phases` labelled move and rest")

    @property
    def needs_model(self) -> bool:
        return self.task != "none"

    @property
    def before_trials_s(self) -> float:
        return self.lead_in_s + sum(phase.duration_s for phase in self.opening)

    @property
    def trial_s(self) -> float:
        return sum(phase.duration_s for phase in self.phases)

    @property
    def duration_s(self) -> float | None:
        """How long an unpaused run takes; None if it has no end of its own."""
        return self.before_trials_s + self.trials * self.trial_s if self.phases else None


def check_model_given(protocol: Protocol, model: object | None) -> None:
    if model is None and protocol.needs_model:
        raise InputError(
            f"The protocol {protocol.name} needs a model. Record a screening run with `bci run "
            f"hand-screening`, make the model with `bci screen RUN.vhdr --out DIR`, then add "
            f"`--model DIR/model.json`."
        )

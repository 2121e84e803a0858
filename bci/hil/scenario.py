"""A scenario: a patient, a seed, a timeline of faults, and what is expected of the server."""

from pathlib import Path
from typing import Annotated, Literal

import msgspec

from bci.recording.documents import read_toml, toml_files
from bci.simulator.faults.kinds import Fault, Seconds
from bci.simulator.ward.presets import WARD, ward_settings
from bci.strict_types import NonNegative, Strict

_SHIPPED = "bci.hil.scenarios"

Whole = Annotated[int, msgspec.Meta(ge=0)]
Stretch = Annotated[float, msgspec.Meta(ge=1.5, le=1e7)]


class Patient(Strict, frozen=True, kw_only=True):
    """The simulator's settings, and the patient's rhythm in a protocol without cues."""

    patient: Whole = 0
    channels: int = 64
    rate: float = 2048.0
    mains: float = 50.0
    effect: float = 1.0
    ward: str = ""
    """As `bci simulate --ward` takes it."""
    rest_s: Stretch = 3.0
    move_s: Stretch = 3.0

    def settings(self, seed: int, overrides: str = "") -> str:
        keys = ("patient", "channels", "rate", "mains", "effect")
        pairs = [*(f"{key}={getattr(self, key)}" for key in keys), f"{seed=}"]
        # Another ward replaces this one whole, or its settings would be left without their presets.
        if self.ward and WARD not in (
            each.partition("=")[0].strip() for each in overrides.split(",")
        ):
            pairs.append(ward_settings([self.ward]))
        return ",".join([*pairs, overrides])


class Response(Strict, frozen=True, kw_only=True):
    """What the server must do about each occurrence of one fault."""

    holds: bool | None = None
    hold_within_s: Seconds | None = None
    throughout: bool = False
    reason: str | None = None
    names_channel: bool = False
    recover_within_s: Seconds | None = None
    goes_on_within_s: Seconds | None = None
    logged: str | None = None


class Provocation(Fault, frozen=True, kw_only=True):
    expect: Response = Response()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.expect.names_channel and not self.channels:
            raise ValueError("`names_channel` needs the fault's `channels`")


class Expectations(Strict, frozen=True, kw_only=True):
    """Limits on the figures of the same names: `accuracy` at least, the others at most."""

    accuracy: Annotated[float, msgspec.Meta(ge=0, le=1)] | None = None
    onset_delay_s: NonNegative | None = None
    false_openings: Whole | None = None
    wrong_commands: Whole = 0
    stray_holds: Whole | None = None
    held_share: Annotated[float, msgspec.Meta(ge=0, le=1)] | None = None
    lost_samples: Whole | None = None
    latency_p50_s: NonNegative | None = None
    latency_p95_s: NonNegative | None = None
    latency_p99_s: NonNegative | None = None
    longest_silence_s: NonNegative | None = None
    missed_pulses: Whole | None = None
    round_trip_p50_s: NonNegative | None = None
    round_trip_max_s: NonNegative | None = None


class Scenario(Strict, frozen=True, kw_only=True):
    version: Literal[1]
    name: Annotated[str, msgspec.Meta(pattern=r"^\w[\w .-]*\Z", max_length=64)]
    description: str = ""
    seconds: Annotated[float, msgspec.Meta(ge=2, le=86400)]
    seed: Whole = 0
    protocol: str = "hand-free"
    patient: Patient = Patient()
    faults: list[Provocation] = msgspec.field(default_factory=list)
    expect: Expectations = Expectations()

    def __post_init__(self) -> None:
        for fault in self.faults:
            if fault.at_s >= self.seconds:
                raise ValueError(
                    f"the fault {fault.kind} at {fault.at_s:g} s would never happen, since "
                    f"`seconds` is {self.seconds:g}"
                )


def shipped_scenarios() -> list[str]:
    return list(toml_files(_SHIPPED))


def read_scenario(name: str) -> Scenario:
    """Read a shipped scenario by its name, or any other by a path that ends in `.toml`."""
    scenario = read_toml(
        name, Scenario, toml_files(_SHIPPED), "Correct it; docs/scenarios.md describes every key."
    )
    if scenario.protocol.lower().endswith(".toml"):
        # So that a scenario and its protocol can be moved together.
        beside = Path(name).parent / scenario.protocol
        return msgspec.structs.replace(scenario, protocol=str(beside))
    return scenario

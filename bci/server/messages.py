"""The public message: what a prosthesis, or any other subscriber, hears."""

import msgspec

from bci.registry.paradigms import DEFAULT_PARADIGM

TOPIC = b"command"
DEFAULT_ADDRESS = "tcp://127.0.0.1:5556"


class CommandMessage(msgspec.Struct, frozen=True, kw_only=True):
    """The whole state of a run at one moment. `docs/interface.md` defines each field."""

    run_id: str
    seq: int
    sent_at: float
    sample: int
    time_s: float
    score: float | None
    intent: str
    command: str
    aperture: float
    phase: str
    reason: str | None
    simulated: bool
    origin: str = "live"
    threshold: float = 0.0
    latency_s: float | None = None
    cue: str = ""
    trial: int | None = None
    trials: int | None = None
    paradigm: str = DEFAULT_PARADIGM
    choice: str | None = None
    pose: tuple[float, ...] | None = None
    target: tuple[float, ...] | None = None
    left_out: tuple[str, ...] = ()
    rhythmic: tuple[str, ...] = ()

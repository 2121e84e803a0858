"""What a run's supervisor and its two workers tell each other, over the workers' own pipes."""

import msgspec

from bci.decoding.model import Model
from bci.loop.events import Exclude, Pause, Resume, Threshold
from bci.loop.outside_cues import OutsideCues
from bci.loop.protocol import Protocol
from bci.recording.journal import Drawn, Note
from bci.recording.recording import Position
from bci.recording.signal import Signal
from bci.server.messages import DEFAULT_ADDRESS

COMPLETE = "the protocol is complete"
TERMINATED = "terminated"
"""The reason that a worker gives after SIGTERM."""


class _Message(msgspec.Struct, frozen=True, tag=True):
    pass


class RunPlan(_Message, frozen=True, kw_only=True):
    """Everything that is decided before a run starts."""

    protocol: Protocol
    model: Model | None = None
    source: str
    subject: str
    data: str
    fast: bool = False
    seconds: float | None = None
    publish: str = DEFAULT_ADDRESS
    keys: str | None = None
    layout: str | None = None
    space: str | None = None
    """The space of the positions, if the user states it."""
    exclude: list[str] = []
    reading: dict[str, str | float | None] = {}
    outputs: list[str] = []
    sensor: str | None = None
    cues: OutsideCues | None = None
    markers: list[str] = []
    tapped: bool = False
    """Whether acquisition opens a tap on the raw signal, for the supervisor to watch."""


class SourceOpen(_Message, frozen=True):
    """Sent by acquisition and passed on to the decoder, to say where to connect for the signal."""

    run_id: str
    signal: Signal
    address: str
    key: str
    model: Model | None = None
    """The plan's, carried over to this signal."""


class Publishing(_Message, frozen=True):
    """The decoder has warmed up, and publishes its commands on this address."""

    address: str


class OutputsOpen(_Message, frozen=True):
    pass


class Start(_Message, frozen=True):
    pass


class TapAccess(msgspec.Struct, frozen=True):
    """Where the tap is, its public key, the pair of keys that it admits, and what is known of the
    contacts."""

    address: str
    server_key: bytes
    key: bytes
    secret: bytes
    positions_mm: dict[str, Position]
    to_scale: bool
    bad_channels: dict[str, str]


class Started(_Message, frozen=True):
    """Unlike `SourceOpen`, this is passed on to no other process, and to no plug-in."""

    path: str
    tap: TapAccess | None = None


class Operator(_Message, frozen=True):
    """Acquisition stamps the entry with the sample count at which it arrives."""

    entry: Pause | Resume | Threshold | Exclude | Note | Drawn


class DecoderLost(_Message, frozen=True):
    pass


class Stop(_Message, frozen=True):
    reason: str


class Notice(_Message, frozen=True):
    text: str


class Failed(_Message, frozen=True):
    text: str
    bad_input: bool
    details: str = ""


class Done(_Message, frozen=True):
    reason: str = ""


Message = (
    RunPlan
    | SourceOpen
    | Publishing
    | OutputsOpen
    | Start
    | Started
    | Operator
    | DecoderLost
    | Stop
    | Notice
    | Failed
    | Done
)


def encode(message: Message) -> bytes:
    return msgspec.json.encode(message) + b"\n"


decode = msgspec.json.Decoder[Message](Message).decode

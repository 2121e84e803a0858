"""All that the bench did and heard in one run. Times are seconds from the scenario's start."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bci.arrays import Flags, Floats, Indices
from bci.decoding.adaptation import MOVE
from bci.decoding.debounce import NO_INTENT
from bci.loop.task import HOLD
from bci.server.messages import CommandMessage
from bci.simulator.ward.ward import Disturbance


@dataclass(kw_only=True)
class Trace:
    rate_hz: float
    end_s: float
    cut_short: str | None = None
    """Why the scenario was not played to its end."""

    block_start: Indices
    """For each block, the patient's sample at which it begins."""
    block_s: Floats
    block_sent: Indices
    """The samples sent so far, this block's included."""
    late_s: float = 0.0
    """The most that the bench itself was behind its schedule."""
    checksum: int = 0
    intentions: list[tuple[float, str]]
    """From when the patient was asked to do what."""
    ward: Sequence[Disturbance] = ()
    """The ward's disturbances, timed by when their samples left."""

    messages: list[CommandMessage]
    heard_s: Floats
    first_sample: int = 0
    """The server's count of samples when the scenario began."""
    received: int
    replies_s: Floats | None = None
    """None if no device was listened to."""
    notices: list[tuple[float, str]] | None = None
    """What the operator was told; None for a server that is not the bench's own."""

    @property
    def sent(self) -> int:
        return int(self.block_sent[-1]) if len(self.block_sent) else 0

    @cached_property
    def fault_hold(self) -> Flags:
        return np.array(
            [m.command == HOLD and (m.reason or "").startswith("fault:") for m in self.messages],
            dtype=bool,
        )

    @cached_property
    def in_control(self) -> Flags:
        """The patient's intent decides again: the window is full and the debounce has counted."""
        decided = np.array([m.intent != NO_INTENT for m in self.messages], dtype=bool)
        return np.asarray(decided & ~self.fault_hold)

    @cached_property
    def moving(self) -> Flags:
        return np.array([m.intent == MOVE for m in self.messages], dtype=bool)

    def between(self, start_s: float, stop_s: float) -> slice:
        return slice(*np.searchsorted(self.heard_s, [start_s, stop_s]).tolist())

    def first(self, flags: Flags, start_s: float, stop_s: float) -> float | None:
        """When the first flagged message of a stretch was heard."""
        stretch = self.between(start_s, stop_s)
        times_s = self.heard_s[stretch][flags[stretch]]
        return float(times_s[0]) if len(times_s) else None

    def stretches(self, label: str) -> list[tuple[float, float]]:
        stops_s = [at_s for at_s, _ in self.intentions[1:]] + [self.end_s]
        pairs = zip(self.intentions, stops_s, strict=False)
        return [(at_s, stop_s) for (at_s, asked), stop_s in pairs if asked == label]

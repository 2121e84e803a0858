"""What the server did about each occurrence of a fault."""

import math
from bisect import bisect_right
from collections.abc import Sequence

import msgspec
import numpy as np

from bci.hil.scenario import Provocation
from bci.hil.trace import Trace
from bci.loop.task import HOLD
from bci.simulator.faults.kinds import INTERRUPTING

_ECHO_S = 1.0
"""A hold that begins longer than this after a fault has ended is no answer to it."""


class Episode(msgspec.Struct, frozen=True, kw_only=True):
    """A time is None if the thing never happened."""

    fault: int
    """Its place in the scenario's list, from 0."""
    kind: str
    channels: list[str] | None
    start_s: float
    """When the first faulty block left; for an interruption, the last good one."""
    stop_s: float | None
    """When the first good block left again."""
    time_to_hold_s: float | None
    reasons: list[str]
    commands_while_faulty: int
    """Those that moved the hand between the first hold and the fault's end."""
    control_back_s: float | None
    """From the fault's start."""
    time_to_recover_s: float | None
    """From its end."""
    round_trip_s: float | None
    notices: list[str] | None

    def held_until_s(self, end_s: float) -> float:
        """The end of the stretch in which holds are this fault's doing."""
        if self.stop_s is None:
            # The server may manage without, say, a contact that has failed for good.
            managed = self.time_to_hold_s is not None and self.control_back_s is not None
            return self.start_s + (self.control_back_s or 0) if managed else end_s
        if self.time_to_hold_s is None:
            return self.stop_s
        return end_s if self.time_to_recover_s is None else self.stop_s + self.time_to_recover_s


def find_episodes(faults: Sequence[Provocation], trace: Trace) -> list[Episode]:
    if not len(trace.block_start):
        return []
    found = []
    for index, fault in enumerate(faults):
        for _, span in fault.spans(0, int(trace.block_start[-1]) + 1, trace.rate_hz):
            first, after = np.searchsorted(trace.block_start, span).tolist()
            start_s = float(trace.block_s[max(first - (fault.kind in INTERRUPTING), 0)])
            stop_s = float(trace.block_s[after]) if after < len(trace.block_s) else None
            found.append((start_s, index, stop_s))
    found.sort()
    starts_s = [start_s for start_s, *_ in found] + [math.inf]
    return [
        # Whatever follows the start of a later fault may be that one's doing.
        _episode(index, faults[index], start_s, stop_s, _next(starts_s, stop_s), trace)
        for start_s, index, stop_s in found
    ]


def _next(starts_s: list[float], stop_s: float | None) -> float:
    return math.inf if stop_s is None else starts_s[bisect_right(starts_s, stop_s)]


def _episode(
    index: int,
    fault: Provocation,
    start_s: float,
    stop_s: float | None,
    next_s: float,
    trace: Trace,
) -> Episode:
    over_s = trace.end_s if stop_s is None else stop_s
    held_s = trace.first(trace.fault_hold, start_s, min(over_s + _ECHO_S, next_s))
    since_s = start_s if held_s is None else held_s
    back_s = trace.first(trace.in_control, since_s, math.inf)
    recovered_s = trace.first(trace.in_control, max(since_s, over_s), math.inf)
    holding = trace.between(since_s, since_s if held_s is None else recovered_s or math.inf)
    reasons = [
        message.reason or ""
        for message, held in zip(trace.messages[holding], trace.fault_hold[holding], strict=True)
        if held
    ]
    faulty = [] if held_s is None else trace.messages[trace.between(held_s, over_s)]

    returned_s = None
    if fault.kind == "pulse":
        returned_s = held_s
        if (replies_s := trace.replies_s) is not None:
            returned_s = min(replies_s[(replies_s >= start_s) & (replies_s < next_s)], default=None)
    return Episode(
        fault=index,
        kind=fault.kind,
        channels=fault.channels,
        start_s=start_s,
        stop_s=stop_s,
        time_to_hold_s=_since(start_s, held_s),
        reasons=list(dict.fromkeys(reasons)),
        commands_while_faulty=sum(message.command != HOLD for message in faulty),
        control_back_s=_since(start_s, back_s),
        time_to_recover_s=_since(stop_s, recovered_s),
        round_trip_s=_since(start_s, returned_s),
        notices=None
        if trace.notices is None
        else [text for at_s, text in trace.notices if start_s <= at_s < next_s],
    )


def _since(start_s: float | None, then_s: float | None) -> float | None:
    return None if start_s is None or then_s is None else float(then_s - start_s)

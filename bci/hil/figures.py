"""The figures of a whole run, from what the prosthesis would have heard."""

import math
from collections.abc import Sequence

import msgspec
import numpy as np

from bci.arrays import Flags, Floats
from bci.decoding.adaptation import MOVE, REST
from bci.hil.episodes import Episode
from bci.hil.trace import Trace
from bci.loop.task import CLOSE, HOLD, OPEN
from bci.server.messages import CommandMessage
from bci.studies.scoring.performance import REACTION_S

_WARD_GRACE_S = 1.5
"""A hold may outlast a disturbance on the ward by this much, as it may outlast a fault."""


class Figures(msgspec.Struct, frozen=True, kw_only=True):
    """None where the run has nothing to base one on. docs/scenarios.md defines each."""

    accuracy: float | None
    onset_delay_s: float | None
    false_openings: int
    wrong_commands: int
    stray_holds: int
    held_share: float | None
    sent_samples: int
    lost_samples: int
    latency_p50_s: float | None
    latency_p95_s: float | None
    latency_p99_s: float | None
    latency_max_s: float | None
    longest_silence_s: float
    missed_pulses: int | None
    round_trip_p50_s: float | None
    round_trip_max_s: float | None
    bench_late_s: float


class StrayHold(msgspec.Struct, frozen=True):
    """A hold for a fault that the scenario did not cause."""

    at_s: float
    reason: str


def measure(trace: Trace, episodes: Sequence[Episode]) -> Figures:
    in_move, in_rest = _settled_in(trace, MOVE), _settled_in(trace, REST)
    moved, rested = (trace.moving[each & trace.in_control] for each in (in_move, in_rest))
    _, latencies_s = latencies(trace)
    pulses = [episode.round_trip_s for episode in episodes if episode.kind == "pulse"]
    trips_s = np.array([trip_s for trip_s in pulses if trip_s is not None])
    return Figures(
        accuracy=float(moved.mean() + 1 - rested.mean()) / 2
        if moved.size and rested.size
        else None,
        onset_delay_s=_onset_delay_s(trace),
        # Unlike a study's score, this spares no trial that a fault hit: those matter most.
        false_openings=int(np.sum(_begins(trace.moving) & in_rest)),
        wrong_commands=sum(map(_is_wrong, trace.messages)),
        stray_holds=len(stray_holds(trace, episodes)),
        held_share=_held_share(trace),
        sent_samples=trace.sent,
        lost_samples=trace.sent - trace.received,
        latency_p50_s=_percentile(latencies_s, 50),
        latency_p95_s=_percentile(latencies_s, 95),
        latency_p99_s=_percentile(latencies_s, 99),
        latency_max_s=_percentile(latencies_s, 100),
        longest_silence_s=_longest_silence_s(trace),
        missed_pulses=pulses.count(None) if pulses else None,
        round_trip_p50_s=_percentile(trips_s, 50),
        round_trip_max_s=_percentile(trips_s, 100),
        bench_late_s=trace.late_s,
    )


def _is_wrong(message: CommandMessage) -> bool:
    """The other figures judge the intent, so the command must be shown to follow it."""
    if message.command == HOLD:
        return message.reason is None
    if message.reason is not None:
        return True
    if message.command == OPEN:
        return message.intent != MOVE or message.phase == REST
    return message.command != CLOSE or REST not in (message.intent, message.phase)


def latencies(trace: Trace) -> tuple[Floats, Floats]:
    """When each update was heard, and how long that was after its last sample left."""
    updates = np.array([each.latency_s is not None for each in trace.messages], dtype=bool)
    samples = np.array([each.sample for each in trace.messages], dtype=np.intp)[updates]
    blocks = np.searchsorted(trace.block_sent, samples - trace.first_sample)
    heard_s = trace.heard_s[updates]
    return heard_s, heard_s - trace.block_s[blocks]


def _settled_in(trace: Trace, label: str) -> Flags:
    inside = np.zeros(len(trace.messages), dtype=bool)
    for start_s, stop_s in trace.stretches(label):
        inside[trace.between(start_s + REACTION_S, stop_s)] = True
    return inside


def _onset_delay_s(trace: Trace) -> float | None:
    opening = np.array([message.command == OPEN for message in trace.messages], dtype=bool)
    delays_s = []
    for start_s, stop_s in trace.stretches(MOVE):
        opened_s = trace.first(opening, start_s, stop_s)
        cut_off = opened_s is None and stop_s - start_s < REACTION_S
        if not cut_off and trace.first(trace.fault_hold, start_s, opened_s or stop_s) is None:
            # A movement that was missed must not improve the median by being left out.
            delays_s.append(math.inf if opened_s is None else opened_s - start_s)
    median_s = float(np.median(delays_s)) if delays_s else math.inf
    return median_s if math.isfinite(median_s) else None


def stray_holds(trace: Trace, episodes: Sequence[Episode]) -> list[StrayHold]:
    excused = np.zeros(len(trace.messages), dtype=bool)
    # Spikes come too often for the hand to wait for each.
    for each in (each for each in trace.ward if each.preset != "spikes"):
        excused[trace.between(each.start_s, each.stop_s + _WARD_GRACE_S)] = True
    stray = _begins(trace.fault_hold & ~excused)
    # The stream was silent until the scenario began.
    stray[trace.between(0, trace.first(~trace.fault_hold, 0, math.inf) or 0)] = False
    for episode in episodes:
        stray[trace.between(episode.start_s, episode.held_until_s(trace.end_s))] = False
    return [
        StrayHold(float(trace.heard_s[index]), trace.messages[index].reason or "")
        for index in np.flatnonzero(stray)
    ]


def _held_share(trace: Trace) -> float | None:
    """A command stands until the next is heard. The wait for the first full window is left out."""
    since_s = trace.first(~trace.fault_hold, 0, math.inf)
    if since_s is None:
        return 1.0 if trace.messages else None
    heard = trace.between(since_s, math.inf)
    stood_s = np.diff(trace.heard_s[heard], append=trace.end_s)
    return float(stood_s[trace.fault_hold[heard]].sum() / stood_s.sum()) if stood_s.any() else None


def _longest_silence_s(trace: Trace) -> float:
    # The first update has to wait for a full window.
    since_s = trace.first(~trace.fault_hold, 0, math.inf) or 0.0
    times_s = np.r_[since_s, trace.heard_s[trace.between(since_s, math.inf)], trace.end_s]
    return float(np.diff(times_s).max())


def _begins(flags: Flags) -> Flags:
    return np.asarray(np.diff(flags.astype(int), prepend=0) == 1)


def _percentile(values: Floats, percent: float) -> float | None:
    return float(np.percentile(values, percent)) if len(values) else None

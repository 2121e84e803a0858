"""Decoding a signal without cues, and scoring what the hand did against the truth."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from bci.arrays import Flags, Floats, Samples
from bci.bench.figure import Figure
from bci.decoding.adaptation import MOVE, REST
from bci.decoding.model import Model
from bci.decoding.rules.choice import RuleName
from bci.loop.core import Loop
from bci.loop.events import Update
from bci.recording.documents import read_protocol
from bci.recording.recording import Marker
from bci.recording.signal import Signal
from bci.studies.scoring.performance import REACTION_S

_HELD = "held"
_GRACE_S = 1.0
"""The hand may be held for this long after a disturbance."""

Stretch = tuple[float, float]


class Outcome(NamedTuple):
    """One run, with an entry in each array for every update."""

    time_s: Floats
    decided: list[str]
    """The intent, or `held` during a hold for a fault."""
    moves_s: list[Stretch]
    """When the patient was told, or chose, to move. At all other times they rest."""
    disturbed_s: list[Stretch]

    def was(self, decision: str) -> Flags:
        return np.array([each == decision for each in self.decided], dtype=bool)

    def within(self, stretches: Iterable[Stretch], late_s: float, beyond_s: float) -> Flags:
        inside = np.zeros(len(self.time_s), dtype=bool)
        for start_s, stop_s in stretches:
            inside |= (self.time_s >= start_s + late_s) & (self.time_s < stop_s + beyond_s)
        return inside

    @property
    def moving(self) -> Flags:
        return self.within(self.moves_s, REACTION_S, 0)

    @property
    def resting(self) -> Flags:
        return ~self.within([(0, 0), *self.moves_s], 0, REACTION_S)

    def seconds(self, flags: Flags) -> float:
        return float(flags.sum() * np.diff(self.time_s).mean())


def decode(
    model: Model,
    signal: Signal,
    blocks: Iterable[Samples],
    truth: Sequence[Marker] = (),
    disturbed_s: Sequence[Stretch] = (),
    rule: RuleName = "debounce",
) -> Outcome:
    rate_hz = signal.rate_hz
    protocol = replace(read_protocol("hand-free"), rule=rule)
    loop = Loop(protocol, model, signal.names, rate_hz)
    updates = [each for block in blocks for each in loop.push(block) if isinstance(each, Update)]
    return Outcome(
        np.array([each.sample for each in updates]) / rate_hz,
        [_HELD if (each.reason or "").startswith("fault:") else each.intent for each in updates],
        [(each.start / rate_hz, each.stop / rate_hz) for each in truth if each.label == MOVE],
        list(disturbed_s),
    )


def accuracy(runs: Sequence[Outcome]) -> float:
    """(right in movement + right at rest)/2, as shares of updates. A held update is wrong."""
    moved = np.concatenate([run.was(MOVE)[run.moving] for run in runs])
    rested = np.concatenate([run.was(REST)[run.resting] for run in runs])
    return float(moved.mean() + rested.mean()) / 2


def false_openings(runs: Sequence[Outcome]) -> int:
    """Of runs in which the patient never moves."""
    return sum(int(np.sum(np.diff(run.was(MOVE).astype(int), prepend=0) == 1)) for run in runs)


def minutes(runs: Sequence[Outcome]) -> float:
    return sum(float(run.time_s[-1]) for run in runs) / 60


def held_share(runs: Sequence[Outcome]) -> float:
    return float(np.concatenate([run.was(_HELD) for run in runs]).mean())


def held_share_outside(runs: Sequence[Outcome]) -> float | None:
    """The share held of the time that is neither in a disturbance nor in the second after one."""
    held = np.concatenate([r.was(_HELD)[~r.within(r.disturbed_s, 0, _GRACE_S)] for r in runs])
    return float(held.mean()) if held.size else None


def onset_delay_s(runs: Sequence[Outcome]) -> float | None:
    """The median. A missed movement counts as endless, so that it cannot improve the figure."""
    delays_s = [
        run.time_s[run.was(MOVE) & run.within([move], 0, 0)].min(initial=np.inf) - move[0]
        for run in runs
        for move in run.moves_s
        if move[1] <= run.time_s[-1]
    ]
    median_s = float(np.median(delays_s)) if delays_s else np.inf
    return median_s if np.isfinite(median_s) else None


def openings_figure(name: str, runs: Sequence[Outcome]) -> Figure:
    count, length_min = false_openings(runs), minutes(runs)
    open_s = sum(run.seconds(run.was(MOVE)) for run in runs)
    note = f"{count} false openings in {length_min:.1f} min, open for {open_s:.1f} s"
    return Figure(name, count / length_min, "/min", "≤ 0.25", f"{note}; {holding_note(runs)}")


def accuracy_figure(name: str, runs: Sequence[Outcome]) -> Figure:
    lowest = min(accuracy([run]) for run in runs)
    note = f"lowest patient {lowest:.3f}; held {100 * held_share(runs):.1f} %"
    return Figure(name, accuracy(runs), target="≥ 0.95", note=note)


def holding_note(runs: Sequence[Outcome]) -> str:
    text, outside = f"held {100 * held_share(runs):.1f} %", held_share_outside(runs)
    return text if outside is None else f"{text}, {100 * outside:.1f} % outside disturbances + 1 s"

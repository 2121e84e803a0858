"""How often, for how long and why the feedback was held."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

import msgspec
import numpy as np

from bci.loop.events import Event, Pause, Silence, Update
from bci.studies.scoring.incidents import HELD, RHYTHMIC, find_incidents

_SILENT = "the source was silent"
_SAME_HOLD_S = 1.0
# What tells one hold of a kind from the next: its contacts, its frequency or its remedy.
_DETAIL = re.compile(r"( on | at \d|\. ).*", re.DOTALL)


class Cause(msgspec.Struct, frozen=True, kw_only=True):
    cause: str
    count: int
    time_s: float


class Holds(msgspec.Struct, frozen=True, kw_only=True):
    """The holds by a fault, in one run with feedback or in several."""

    count: int
    time_s: float
    of_s: float
    """The length of the runs."""
    causes: list[Cause]
    """The longest comes first."""
    pauses: dict[str, int]
    """How often the operator stopped the feedback, by cause. These are no part of the rest."""


def find_holds(events: Sequence[Event], rate_hz: float) -> Holds:
    """They are those of the run's own report. Time is counted in signal, so a silence has none."""
    updates = [each for each in events if isinstance(each, Update)]
    times_s = np.array([each.sample for each in updates]) / rate_hz
    held_s = times_s[np.array([(u.reason or "").startswith("fault:") for u in updates], dtype=bool)]
    step_s = float(np.median(np.diff(times_s))) if len(updates) > 1 else 0.0
    causes = [
        Cause(
            cause=_kind(each.words),
            count=1,
            time_s=step_s * int(np.sum((held_s >= each.start_s) & (held_s <= each.stop_s))),
        )
        for each in find_incidents(events, rate_hz)
        if each.kind == HELD
    ]
    causes += [
        Cause(cause=_SILENT, count=1, time_s=0.0)
        for each in events
        if isinstance(each, Silence)
        if not np.any(np.abs(held_s - each.sample / rate_hz) <= _SAME_HOLD_S)
    ]
    pauses = Counter(each.cause for each in events if isinstance(each, Pause))
    return _holds(causes, events[-1].sample / rate_hz if events else 0.0, pauses)


def pooled(runs: Iterable[Holds | None]) -> Holds | None:
    if not (known := [each for each in runs if each]):
        return None
    return _holds(
        [cause for each in known for cause in each.causes],
        sum(each.of_s for each in known),
        sum((Counter(each.pauses) for each in known), Counter()),
    )


def count_rhythmic(events: Sequence[Event], rate_hz: float) -> int:
    return sum(each.kind == RHYTHMIC for each in find_incidents(events, rate_hz))


def _kind(words: str) -> str:
    return "failed contacts" if words.startswith("channel ") else _DETAIL.sub("", words)


def _holds(causes: Sequence[Cause], of_s: float, pauses: Counter[str]) -> Holds:
    merged = [
        Cause(
            cause=kind,
            count=sum(each.count for each in causes if each.cause == kind),
            time_s=sum(each.time_s for each in causes if each.cause == kind),
        )
        for kind in dict.fromkeys(each.cause for each in causes)
    ]
    return Holds(
        count=sum(each.count for each in merged),
        time_s=sum((each.time_s for each in merged), 0.0),
        of_s=of_s,
        causes=sorted(merged, key=lambda each: -each.time_s),
        pauses=dict(pauses),
    )

"""Scoring a run in which the hand flexed the decoded finger."""

from collections.abc import Sequence
from statistics import fmean, median

from bci.loop.protocol import Protocol
from bci.loop.task import CLOSE, task_of
from bci.studies.scoring.trials import Attempt, TrialScores

IN_TIME_S = 1.5


def score(protocol: Protocol, attempts: Sequence[Attempt]) -> TrialScores | None:
    """A trial is right if the first finger to flex is the cued one, and in time."""
    if not task_of(protocol).needs_model:
        return None
    delays_s, flexing = [], []
    for attempt in attempts:
        times_s, updates = attempt.under(attempt.asked)
        moves = [
            (float(time_s), update.choice == attempt.asked.phase)
            for time_s, update in zip(times_s, updates, strict=True)
            if update.command == CLOSE
        ]
        flexing += [right for _, right in moves]
        delays_s += [time_s for time_s, right in moves[:1] if right]
    in_time = sum(delay_s <= IN_TIME_S for delay_s in delays_s) / len(attempts)
    return TrialScores(
        {
            "right_finger": in_time,
            "right_finger_delay_s": median(delays_s) if delays_s else None,
            "right_finger_time": fmean(flexing) if flexing else None,
        },
        f"The right finger moved first, and within {IN_TIME_S:g} s, in {in_time:.0%} of "
        f"{len(attempts)} trials.",
    )

"""Scoring a run in which the ball was squeezed, by the hand or by the decoder."""

from collections.abc import Sequence

import numpy as np

from bci.loop.protocol import Protocol
from bci.studies.scoring.trials import Attempt, TrialScores
from bci.studies.statistics import correlation

_SETTLED_S = 2.0


def score(protocol: Protocol, attempts: Sequence[Attempt]) -> TrialScores | None:
    """Compare each trial's target with its mean force, after two seconds for that to settle."""
    pairs = []
    for attempt in attempts:
        times_s, updates = attempt.under(attempt.asked)
        late = times_s >= min(_SETTLED_S, times_s.max(initial=0) / 2)
        if late.any() and attempt.asked.target:
            forces = np.array([each.pose for each in updates])[late]
            pairs.append((attempt.asked.target[0], forces.mean()))
    if not pairs or protocol.task == "force-shown":
        return None
    targets, reached = np.transpose(pairs)
    error = float(np.abs(reached - targets).mean())
    # With only one target there is nothing to follow, and an r of 0 would spoil the day's mean.
    r = float(correlation(targets, reached)) if np.ptp(targets) else None
    return TrialScores(
        {"force_error": error, "force_r": r},
        f"Over {len(pairs)} trials the force was off its target by {100 * error:.1f} % of the "
        "maximum on average" + ("." if r is None else f", and followed it with r = {r:.2f}."),
    )

"""Scoring a run of reaches, by the hand or by the decoder."""

from collections.abc import Sequence
from statistics import median

from bci.decoding.adaptation import MOVE
from bci.loop.protocol import TARGET, Protocol
from bci.loop.schedule import ABORTED
from bci.studies.scoring.trials import Attempt, TrialScores


def score(protocol: Protocol, attempts: Sequence[Attempt]) -> TrialScores | None:
    """A target is hit if it was entered in time, and then held."""
    times_s = []
    for attempt in attempts:
        began = {cue.phase: cue.sample for cue in attempt.cues}
        if ABORTED not in began:
            ended = began.get(TARGET, attempt.updates[-1].sample)
            times_s.append((ended - began.get(MOVE, attempt.asked.sample)) / attempt.rate_hz)
    hit, usual_s = len(times_s) / len(attempts), median(times_s) if times_s else None
    return TrialScores(
        {"targets_hit": hit, "reach_time_s": usual_s},
        f"{hit:.0%} of {len(attempts)} targets were hit and held"
        + (f", in {usual_s:.1f} s at the median." if usual_s else "."),
    )

"""The figure that the run's report, the console and `performance.json` give."""

from collections.abc import Sequence

from bci.plugin import Attempt, Protocol, TrialScores


def score(protocol: Protocol, attempts: Sequence[Attempt]) -> TrialScores:
    """A patient with no control still hits half of the targets, by resting throughout."""
    hits = sum(all(cue.phase != "aborted" for cue in attempt.cues) for attempt in attempts)
    return TrialScores(
        figures={"targets_hit": hits / len(attempts)},
        words=f"The cursor hit {hits} of {len(attempts)} targets.",
    )

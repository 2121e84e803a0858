"""What another threshold would do, in words, before it is tried on the patient."""

import numpy as np

from bci.studies.forecast.asked_rate import best_raise, least_deviations
from bci.studies.forecast.intervals import predict
from bci.studies.forecast.trade import Trade

_STAYS_OPEN = 0.2
"""With the hand open for this share of rest, a count of its openings no longer tells the harm."""


def at_threshold(trade: Trade, runs: int, threshold: float) -> str:
    """A score counts in margins, so a threshold of t is a raise of t · margin deviations."""
    return _expected(trade, runs, threshold * trade.deviations)


def for_asked_rate(trade: Trade, runs: int, per_min: float) -> str:
    """What training again for at most this many false openings a minute would give, roughly."""
    by = best_raise(trade, least_deviations(trade, per_min))
    if _index(trade, by) == trade.own:
        return "The threshold would stay about where it is."
    return f"The threshold would {'rise' if by > 0 else 'fall'}. {_expected(trade, runs, by)}"


def _index(trade: Trade, by: float) -> int:
    return int(trade.nearest(np.array([by]))[0])


def _expected(trade: Trade, runs: int, by: float) -> str:
    index = _index(trade, by)
    started, _, rate = predict(trade, runs, index)
    if started is None or rate is None:
        return "Too few trials were undisturbed to say what to expect."
    answered = f"{started.value:.0%} of attempts answered"
    if (open_share := trade.open_at_rest_s[index] / trade.rest_s) > _STAYS_OPEN:
        return f"Expect movement during {open_share:.0%} of the rest, and {answered}."
    return (
        f"Expect {rate.value:.1f} false openings a minute (up to {rate.high:.1f}), and {answered}."
    )

"""Whether two sets of runs differ by more than chance."""

import math
from collections.abc import Sequence

import msgspec
import numpy as np
from scipy import stats

SIGNIFICANT = 0.05
_ADVISED_RUNS = 4


class Comparison(msgspec.Struct, frozen=True, kw_only=True):
    p_value: float
    few: bool
    """One side has so few runs that the result is weak evidence."""
    too_few: bool
    """With so few runs, no outcome at all could have been significant."""
    verdict: str


def compare(feedback: Sequence[float], baseline: Sequence[float]) -> Comparison | None:
    """Compare the runs' movement times with the baseline's. None if either side has no runs."""
    if not feedback or not baseline:
        return None
    p_value = rank_sum_p_value(feedback, baseline)
    too_few = too_few_to_tell(feedback, baseline)
    if too_few:
        verdict = "Too few runs to tell"
    elif p_value > SIGNIFICANT:
        verdict = "No clear difference"
    else:
        verdict = "Above the baseline" if ranks_higher(feedback, baseline) else "Below the baseline"
    few = min(len(feedback), len(baseline)) < _ADVISED_RUNS
    return Comparison(p_value=p_value, few=few, too_few=too_few, verdict=verdict)


def too_few_to_tell(first: Sequence[float], second: Sequence[float]) -> bool:
    return 2 / math.comb(len(first) + len(second), len(first)) > SIGNIFICANT


def ranks_higher(first: Sequence[float], second: Sequence[float]) -> bool:
    ranks = stats.rankdata([*first, *second])
    return bool(ranks[: len(first)].mean() > ranks.mean())


def rank_sum_p_value(first: Sequence[float], second: Sequence[float]) -> float:
    """Wilcoxon's exact two-sided p = min(1, 2·min(P(W ≤ w), P(W ≥ w))).

    w is the sum of the smaller sample's mid-ranks, and W that of any equally large choice among
    all the values. A resting hand mostly scores exactly 0, and with such ties and few runs the
    normal approximation gives p-values that are too small.
    """
    few, many = sorted((first, second), key=len)
    # Mid-ranks are whole or half numbers.
    doubled = np.rint(2 * stats.rankdata([*few, *many])).astype(int)
    # ways[k, s]: the choices of k of the values so far whose doubled ranks sum to s.
    ways = np.zeros((len(few) + 1, len(few) * doubled.max() + 1))
    ways[0, 0] = 1
    for rank in doubled:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    observed, null = doubled[: len(few)].sum(), ways[-1] / ways[-1].sum()
    return float(min(1.0, 2 * null[: observed + 1].sum(), 2 * null[observed:].sum()))

"""Intervals for the figures of a next run, found by drawing many such runs.

Three things make a next run differ from the held-out trials. Those trials were few; the next run's
are few too; and the levels of rest and of movement shift between runs, which is the same as a
shift of the threshold.
"""

import math
from typing import NamedTuple

import numpy as np

from bci.arrays import Floats, Indices
from bci.decoding.forecast import Estimate
from bci.studies.forecast.trade import Trade

COVERAGE = 0.9
JEFFREYS = 0.5
"""Added to each count, so that never having seen a thing does not make it impossible."""
SHIFT_DEVIATIONS = 0.2
"""The standard deviation of a level's shift between runs, in deviations of rest."""
_SHIFT_OF_MARGIN = 0.05
"""A response also varies in proportion to its size."""
_DRAWS = 4000


class Predictions(NamedTuple):
    """Each is None where the held-out trials give nothing to base it on."""

    started: Estimate | None
    onset_delay_s: Estimate | None
    false_openings_per_min: Estimate | None


def predict(trade: Trade, runs: int, index: int | None = None) -> Predictions:
    """At the threshold with this index, for one run like the `runs` that were held out."""
    index = trade.own if index is None else index
    random = np.random.default_rng(0)
    shifts = random.standard_normal((2, _DRAWS))
    move_shift = math.hypot(SHIFT_DEVIATIONS, _SHIFT_OF_MARGIN * trade.deviations)
    at_rest = trade.nearest(trade.raises[index] + SHIFT_DEVIATIONS * shifts[0])
    moving = trade.nearest(trade.raises[index] + move_shift * shifts[1])
    started = delay = false_openings = None
    if trade.attempts:
        answered, attempts = trade.answered[moving], max(round(trade.attempts / runs), 1)
        chance = random.beta(answered + JEFFREYS, trade.attempts - answered + JEFFREYS)
        answers = random.binomial(attempts, chance)
        started = _estimate(trade.answered[index] / trade.attempts, answers / attempts)
        if trade.answered[index]:
            medians_s = _median_delays_s(trade, moving[answers > 0], answers[answers > 0], random)
            delay = _estimate(np.nanmedian(trade.delays_s[index]), medians_s)
    if minutes := trade.rest_s / 60:
        expected = random.gamma(trade.false_openings[at_rest] + JEFFREYS) / runs
        rates = random.poisson(expected) / (minutes / runs)
        false_openings = _estimate(trade.false_openings[index] / minutes, rates)
    return Predictions(started, delay, false_openings)


def _median_delays_s(
    trade: Trade, thresholds: Indices, answers: Indices, random: np.random.Generator
) -> Floats:
    """The median of each drawn run's `answers` delays, (draws,), whatever their distribution.

    The median of m values lies at the quantile u ~ Beta((m + 1) / 2, (m + 1) / 2), so that
    Binomial(n, u) of the n known delays lie below it. It is drawn evenly from that gap.
    """
    ordered = np.sort(np.nan_to_num(trade.delays_s, nan=trade.longest_attempt_s), axis=1)
    edges = np.pad(ordered, ((0, 0), (1, 1)), constant_values=(0.0, trade.longest_attempt_s))
    quantile = random.beta((answers + 1) / 2, (answers + 1) / 2)
    below = random.binomial(trade.answered[thresholds], quantile)
    return np.asarray(random.uniform(edges[thresholds, below], edges[thresholds, below + 1]))


def _estimate(seen: float, drawn: Floats) -> Estimate:
    tail = (1 - COVERAGE) / 2
    low, high = np.quantile(drawn, [tail, 1 - tail], method="nearest")
    return Estimate(value=float(seen), low=float(min(low, seen)), high=float(max(high, seen)))

"""The threshold for a rate of false openings that the clinician has asked for."""

import math

import msgspec
import numpy as np
from scipy.ndimage import gaussian_filter1d

from bci.decoding.model import Model
from bci.errors import InputError
from bci.studies.forecast.intervals import JEFFREYS, SHIFT_DEVIATIONS
from bci.studies.forecast.trade import Trade

_LOWEST_DEVIATIONS = 1.0
"""Below this the openings grow longer rather than more, so their rate no longer tells the harm."""
_LEAST_MARGIN_SHARE = 0.1


def check_rate(per_min: float | None) -> None:
    if per_min is not None and not 0 < per_min < math.inf:
        raise InputError(
            f"--false-openings is {per_min:g}, but no threshold can promise that. Give a number of "
            f"false openings a minute above 0, such as 1 or 0.2."
        )


def least_deviations(trade: Trade, per_min: float) -> float:
    """How far above rest the threshold must lie for that rate, in deviations of rest.

    It is the lowest from which on the expected count, averaged over the shifts between runs, is
    low enough. A rate r below one opening in all the rest, r₀ at z₀, cannot be counted. It is
    extrapolated by Rice's law for the crossings of Gaussian noise: z = √(z₀² + 2·ln(r₀ / r)).
    """
    if not trade.rest_s:
        raise InputError(
            "--false-openings needs rest to count them in, but no undisturbed rest trial lasts "
            "longer than a second. Record longer rests, or leave it out."
        )
    spread = SHIFT_DEVIATIONS / (trade.raises[1] - trade.raises[0])
    expected = gaussian_filter1d(trade.false_openings + JEFFREYS, spread, mode="nearest")
    allowed = per_min * trade.rest_s / 60
    too_many = np.flatnonzero(expected > max(allowed, 1.0))
    index = min(too_many[-1] + 1, len(expected) - 1) if len(too_many) else 0
    # A hand that is open throughout has few openings, so a low count alone is not enough.
    counted = max(trade.deviations + trade.raises[index], min(_LOWEST_DEVIATIONS, trade.deviations))
    log_allowed = math.log(per_min) + math.log(trade.rest_s / 60)
    return math.sqrt(counted**2 + 2 * max(-log_allowed, 0.0))


def best_raise(trade: Trade, least: float) -> float:
    """The change of threshold, in deviations. It goes down only as far as that answers more."""
    if least >= trade.deviations:
        return least - trade.deviations
    allowed = (trade.raises >= least - trade.deviations) & (trade.raises <= 0)
    best = allowed & (trade.answered == trade.answered[allowed].max())
    return float(trade.raises[best].max())


def raised(model: Model, by: float, least: float) -> Model:
    """The model with its threshold `by` deviations higher, and a floor under its adaptation."""
    old = model.classifier.calibration
    own = old.margin_in_deviations
    deviations = max(own + by, _LEAST_MARGIN_SHARE * own)
    calibration = msgspec.structs.replace(
        old, threshold=old.rest_mean + deviations * old.rest_sd, least_deviations=least
    )
    classifier = msgspec.structs.replace(model.classifier, calibration=calibration)
    return msgspec.structs.replace(model, classifier=classifier)

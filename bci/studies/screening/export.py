"""From a fit to the features and weights of a model."""

import msgspec
import numpy as np

from bci.arrays import Floats
from bci.decoding.features import FeatureSet
from bci.studies.screening.fitting import Fit

_LEANED_ON_SHARE = 0.95


def export(survey: FeatureSet, fit: Fit) -> tuple[FeatureSet, list[float]]:
    """The part of the surveyed features that the fit uses, and the weights in their order."""
    split = len(fit.channels) * len(fit.bands)
    by_contact = fit.weights[:split].reshape(len(fit.channels), -1)
    banks, weights, first_band = [], [], 0
    for bank in survey.banks:
        inside = (fit.bands >= first_band) & (fit.bands < first_band + len(bank.bands_hz))
        names = [bank.names[channel] for channel in fit.channels]
        matrix = np.array(bank.matrix)[fit.channels]
        weights += by_contact[:, inside].ravel().tolist()
        if first_band == 0 and len(fit.csp_filters):
            names += [f"CSP {number + 1}" for number in range(len(fit.csp_filters))]
            matrix = np.vstack([matrix, fit.csp_filters @ np.array(bank.matrix)])
            weights += fit.weights[split:].tolist()
        if bands := [bank.bands_hz[band - first_band] for band in fit.bands[inside]]:
            banks.append(
                msgspec.structs.replace(bank, names=names, matrix=matrix.tolist(), bands_hz=bands)
            )
        first_band += len(bank.bands_hz)
    return msgspec.structs.replace(survey, banks=banks), weights


def contact_shares(fit: Fit, channels: int) -> Floats:
    """Each contact's share of the distance between the classes, (channels,).

    A learned filter's share is spread over the contacts by its squared pattern: its weights also
    cancel noise, and so point at contacts that carry no signal.
    """
    split = len(fit.channels) * len(fit.bands)
    shares = np.zeros(channels)
    shares[fit.channels] = fit.separation[:split].reshape(len(fit.channels), -1).sum(axis=1)
    if len(fit.csp_filters):
        spread = fit.csp_patterns**2 / np.sum(fit.csp_patterns**2, axis=1, keepdims=True)
        shares += fit.separation[split:].reshape(len(spread), -1).sum(axis=1) @ spread
    return shares


def leaned_on(fit: Fit, shares: Floats) -> list[int]:
    """The contacts that give nearly all of the separation, most useful first."""
    ranked = np.argsort(-shares, kind="stable")
    if not len(fit.csp_filters):
        ranked = ranked[np.isin(ranked, fit.channels)]
    count = np.searchsorted(np.cumsum(np.maximum(shares[ranked], 0)), _LEANED_ON_SHARE) + 1
    return [int(channel) for channel in ranked[: max(int(count), 3)]]

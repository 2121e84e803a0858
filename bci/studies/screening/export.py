"""From a fit to the features and weights of a model."""

from typing import NamedTuple

import msgspec
import numpy as np

from bci.arrays import Flags, Floats, Indices
from bci.decoding.features import FeatureSet
from bci.decoding.guards.settings import Guards
from bci.studies.guarding.statistics import completed
from bci.studies.screening.fitting import Fit
from bci.studies.screening.survey import Survey

_LEANED_ON_SHARE = 0.95


class Exported(NamedTuple):
    """The part of a survey that a fit uses. Features are in the order of a model."""

    features: FeatureSet
    weights: list[float]
    guards: Guards


def export(survey: Survey, fit: Fit, chosen: Flags) -> Exported:
    """`chosen`, (trials,), marks those that the fit was made on."""
    banks, first_band = [], 0
    for bank in survey.features.banks:
        inside = (fit.bands >= first_band) & (fit.bands < first_band + len(bank.bands_hz))
        names = [bank.names[channel] for channel in fit.channels]
        matrix = np.array(bank.matrix)[fit.channels]
        if first_band == 0 and (kinds := fit.filters.kinds):
            names += [f"{kind} {kinds[: n + 1].count(kind)}" for n, kind in enumerate(kinds)]
            matrix = np.vstack([matrix, fit.filters.matrix @ np.array(bank.matrix)])
        bands = [bank.bands_hz[band - first_band] for band in fit.bands[inside]]
        if names and bands:
            banks.append(
                msgspec.structs.replace(bank, names=names, matrix=matrix.tolist(), bands_hz=bands)
            )
        first_band += len(bank.bands_hz)
    features, order = (
        msgspec.structs.replace(survey.features, banks=banks),
        model_order(survey, fit),
    )
    assert survey.guards is not None
    rows = (chosen & survey.judged)[survey.trial_of]
    moving = survey.is_move[survey.trial_of[rows]]
    guards = completed(survey.guards, features, fit.values[rows][:, order], moving)
    return Exported(features, fit.weights[order].tolist(), guards)


def model_order(survey: Survey, fit: Fit) -> Indices:
    """The fit's features by bank, then by derived channel, then by band."""
    split = len(fit.channels) * len(fit.bands)
    ends = np.cumsum([len(bank.bands_hz) for bank in survey.features.banks])
    bank_of = np.zeros(len(fit.weights), dtype=np.intp)
    bank_of[:split] = np.tile(np.searchsorted(ends, fit.bands, side="right"), len(fit.channels))
    return np.argsort(bank_of, kind="stable")


def contact_shares(fit: Fit, channels: int) -> Floats:
    """Each contact's share of the distance between the classes, (channels,).

    A learned filter's share is spread over the contacts by its squared pattern: its weights also
    cancel noise, and so point at contacts that carry no signal.
    """
    split = len(fit.channels) * len(fit.bands)
    shares = np.zeros(channels)
    shares[fit.channels] = fit.separation[:split].reshape(-1, len(fit.bands)).sum(axis=1)
    if len(patterns := fit.filters.patterns):
        spread = patterns**2 / np.sum(patterns**2, axis=1, keepdims=True)
        shares += fit.separation[split:].reshape(len(spread), -1).sum(axis=1) @ spread
    return shares


def leaned_on(fit: Fit, shares: Floats) -> list[int]:
    """The contacts that give nearly all of the separation, most useful first."""
    ranked = np.argsort(-shares, kind="stable")
    if not fit.filters.kinds:
        ranked = ranked[np.isin(ranked, fit.channels)]
    count = np.searchsorted(np.cumsum(np.maximum(shares[ranked], 0)), _LEANED_ON_SHARE) + 1
    return [int(channel) for channel in ranked[: max(int(count), 3)]]

"""A model without the bands that a lower rate cannot carry."""

import math
from itertools import compress
from typing import TypeVar

import numpy as np
from msgspec.structs import replace

from bci.arrays import Flags, Floats
from bci.decoding.adaptation import Calibration, margin_for
from bci.decoding.features import Bank
from bci.decoding.guards.guard import is_enough
from bci.decoding.guards.settings import ClassStatistics, Guards, WatchedBank
from bci.decoding.guards.subset import Subsets
from bci.decoding.model import Model
from bci.dsp.burg import Band
from bci.dsp.filter_design import USABLE_SHARE
from bci.errors import InputError

_NEARLY = 0.95
_LEAST_SEPARATION = 2.0
"""Since the threshold is placed anew, this d′ will do even where a lost contact would hold."""

_Bank = TypeVar("_Bank", Bank, WatchedBank)


def within_reach(model: Model, rate_hz: float) -> tuple[Model, str]:
    """The model with only the bands that fit, and what that costs in words, if anything.

    As for a lost contact, each lost feature is replaced by what the others lead one to expect.
    That is linear, so it becomes part of the weights.
    """
    # At nearly its own rate, a model keeps a band that reaches into the amplifier's filter.
    top_hz = rate_hz * (0.5 if rate_hz >= _NEARLY * model.rate_hz else USABLE_SHARE)
    features, guards = model.features, model.guards
    lost_hz = [band for bank in features.banks for band in bank.bands_hz if band[1] > top_hz]
    banks = [_below(top_hz, b) for b in features.banks if _carried(top_hz, b.bands_hz).any()]
    if not lost_hz:
        return replace(model, guards=guards and _guards_below(top_hz, guards, banks)), ""

    loss = f"cannot carry its bands from {min(lost_hz)[0]:g} to {max(lost_hz)[1]:g} Hz"
    problem = (
        f"The model is from {model.rate_hz:g} Hz, and the signal's rate of {rate_hz:g} Hz {loss}."
    )
    remedy = (
        f"Use a signal of {math.ceil(max(lost_hz)[1] / USABLE_SHARE)} Hz or more, or "
        f"make a model at this rate with `bci screen`."
    )
    if guards is None or guards.statistics is None:
        raise InputError(f"{problem} A model from the first release needs them all. {remedy}")
    kept = np.concatenate([_features_below(top_hz, bank) for bank in features.banks])
    statistics, weights = guards.statistics, np.array(model.classifier.weights)
    subsets = Subsets(statistics, weights)
    subsets.leave_out(~kept)
    share = subsets.share if banks else 0.0
    left = f"{share:.0%} of its separation of movement from rest (d′)"
    levels = model.classifier.calibration
    separation = share * (levels.move_mean - levels.rest_mean) / levels.rest_sd
    if not is_enough(levels, share) and separation < _LEAST_SEPARATION:
        raise InputError(f"{problem} That leaves only {left}, which is too little. {remedy}")

    calibration = _calibrated(levels, statistics, weights, subsets)
    readout = model.readout and replace(
        model.readout,
        centre=_kept(model.readout.centre, kept),
        weights=subsets.handed_on(np.array(model.readout.weights))[..., kept].tolist(),
    )
    statistics = ClassStatistics(
        rest=_kept(statistics.rest, kept),
        move=_kept(statistics.move, kept),
        variances=_kept(statistics.variances, kept),
        factors=[_kept(each, kept) for each in statistics.factors],
    )
    return replace(
        model,
        features=replace(features, banks=banks),
        classifier=replace(
            model.classifier, weights=subsets.weights[kept].tolist(), calibration=calibration
        ),
        readout=readout,
        guards=replace(_guards_below(top_hz, guards, banks), statistics=statistics),
        forecast=None,
    ), f"{problem} It goes on without them, and keeps {left}."


def _carried(top_hz: float, bands_hz: list[Band]) -> Flags:
    return np.array([high <= top_hz for _, high in bands_hz], dtype=bool)


def _kept(values: list[float], kept: Flags) -> list[float]:
    return list(compress(values, kept))


def _below(top_hz: float, bank: _Bank) -> _Bank:
    return replace(bank, bands_hz=list(compress(bank.bands_hz, _carried(top_hz, bank.bands_hz))))


def _features_below(top_hz: float, bank: Bank) -> Flags:
    carried = _carried(top_hz, bank.bands_hz)
    return np.tile(np.array([*carried, *[carried.any()] * bank.potential]), len(bank.names))


def _guards_below(top_hz: float, guards: Guards, served: list[Bank]) -> Guards:
    spectra, kept = guards.spectra, _carried(top_hz, guards.bands_hz)
    assert spectra is not None
    banks = [_below(top_hz, bank) for bank in guards.banks]
    banks = [
        bank if bank.bands_hz else replace(bank, bursts=None)
        for bank in banks
        if bank.bands_hz or any(map(bank.serves, served))
    ]
    by_band = ("rest", "responses", "rest_sd", "move_sd", "band_limits", "shared_limits")
    tables = {name: np.array(getattr(spectra, name))[..., kept].tolist() for name in by_band}
    return replace(guards, banks=banks, spectra=replace(spectra, **tables))


def _calibrated(
    before: Calibration, statistics: ClassStatistics, weights: Floats, subsets: Subsets
) -> Calibration:
    """The levels of the weights that are left, with the threshold placed as screening would."""
    rest = before.rest_mean + float((subsets.weights - weights) @ statistics.rest)
    gain = float(subsets.weights @ subsets.response / (weights @ subsets.response))
    effect = gain * (before.move_mean - before.rest_mean)
    rest_sd = before.rest_sd * gain / subsets.share
    added = max(rest_sd**2 - (gain * before.rest_sd) ** 2, 0.0)
    move_sd = math.sqrt((gain * before.move_sd) ** 2 + added)
    asked = (before.least_deviations or 0.0) * rest_sd
    return replace(
        before,
        rest_mean=rest,
        rest_sd=rest_sd,
        move_mean=rest + effect,
        move_sd=move_sd,
        threshold=rest + max(margin_for(effect, rest_sd, move_sd), gain * before.margin, asked),
    )

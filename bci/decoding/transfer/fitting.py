"""A model in a signal's own spelling and at its own rate.

The model is changed rather than the signal, so nothing is delayed, and a run stores the very model
that it used.
"""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from bci.channel_names import about_matches, match_names
from bci.decoding.history import History, model_id
from bci.decoding.model import Model, same_rate
from bci.errors import DataWarning


class Fit(NamedTuple):
    model: Model
    notes: list[str]
    """What was matched, and what it costs, in whole sentences."""


def fit_to(model: Model, channels: Sequence[str], rate_hz: float) -> Fit:
    """The model itself, if it suits the signal as it is. Raises `InputError` if it cannot."""
    names = match_names(model.channels, channels, "the model")
    notes = about_matches(names, "the model")
    fitted = _renamed(model, names) if notes else model
    fitted.check_fits(channels, model.rate_hz)
    if not same_rate(rate_hz, model.rate_hz):
        # These need SciPy and compiled code, which take a while to load.
        from bci.decoding.transfer.bands import within_reach
        from bci.decoding.transfer.rates import at_rate

        fitted, cost = within_reach(fitted, rate_hz)
        fitted = at_rate(fitted, rate_hz)
        carried = f"The model is carried over from {model.rate_hz:g} Hz to {rate_hz:g} Hz."
        notes.append(cost or carried)
        if cost:
            warnings.warn(cost, DataWarning, stacklevel=1)
    if notes:
        history = History(made_by="adaptation", parent=model_id(model))
        fitted = replace(fitted, version=4, history=history)
    return Fit(fitted, notes)


def _renamed(model: Model, new_names: dict[str, str]) -> Model:
    def renamed(names: list[str]) -> list[str]:
        return [new_names.get(name, name) for name in names]

    banks = [replace(bank, names=renamed(bank.names)) for bank in model.features.banks]
    features = replace(model.features, channels=renamed(model.channels), banks=banks)
    return replace(model, features=features)

"""The model: everything that training decided, as versioned JSON."""

import math
from collections.abc import Sequence
from typing import Literal

from bci.decoding.features import FeatureSet
from bci.decoding.forecast import Forecast
from bci.decoding.guards.settings import Guards
from bci.decoding.history import History
from bci.decoding.linear import LinearClassifier
from bci.decoding.readout import Readout
from bci.errors import InputError, listing
from bci.strict_types import Finite, Strict

Origin = Literal["live", "playback", "simulated"]
"""Where a signal comes from. Only `live` is a patient on an amplifier."""


class Model(Strict, frozen=True, kw_only=True):
    """Made by `bci.screen` or `bci analyze`, and read back by `bci.read_model`."""

    format: Literal["bci-model"]
    version: Literal[1, 2, 3, 4]
    subject: str | None
    usable: bool
    simulated: bool
    method: str
    accuracy: Finite | None = None
    classifier: LinearClassifier
    features: FeatureSet
    readout: Readout | None = None
    guards: Guards | None = None
    """Since version 2. A model without them decides as version 1 did."""
    pinned: bool = False
    """Since version 3, like the fields below. The user chose its contacts or its bands, so learning
    adds no others."""
    forecast: Forecast | None = None
    history: History | None = None

    def __post_init__(self) -> None:
        if self.guards:
            self.guards.check(self.features)
        if self.readout and len(self.readout.centre) != self.features.count:
            raise ValueError(f"`centre` needs an entry for each of {self.features.count} features")
        if len(self.classifier.weights) != self.features.count:
            raise ValueError(
                f"`weights` has {len(self.classifier.weights)} entries, but `features` describes "
                f"{self.features.count}"
            )

    @property
    def keeps_its_features(self) -> bool:
        """Whether learning may add none. A `paper` model of version 2 has no `pinned` to say so."""
        return self.pinned or self.method == "paper"

    @property
    def channels(self) -> list[str]:
        """The channels that it reads, in any order. With guards, some of them may be missing."""
        return self.features.channels

    @property
    def rate_hz(self) -> float:
        return self.features.rate_hz

    def check_fits(self, channels: Sequence[str], rate_hz: float) -> None:
        """Raise `InputError` unless the model can decode a signal of this kind."""
        problems = []
        if not same_rate(rate_hz, self.rate_hz):
            problems.append(
                f"its rate is {self.rate_hz:g} Hz, but the signal's rate is {rate_hz:g} Hz"
            )
        missing = [name for name in self.channels if name not in channels]
        if len(missing) > (len(self.channels) // 2 if self.guards else 0):
            problems.append(
                f"the signal lacks its channels {listing(missing)} (the signal has "
                f"{listing(channels, 6)})"
            )
        if problems:
            remedy = "Use a model that was screened on this set-up, or make one with `bci screen`."
            if missing:
                remedy += (
                    " If the channels only go by other names here, add --rename TABLE, with the "
                    "signal's names in its first column and the model's in its second."
                )
            if missing and not self.guards:
                remedy += " A model from this release can do without a few channels."
            raise InputError(
                f"The model does not fit the signal: {'; and '.join(problems)}. {remedy}"
            )


def same_rate(first_hz: float, second_hz: float) -> bool:
    """Compare rates loosely, since file formats store a rate, or its inverse, to few digits."""
    return math.isclose(first_hz, second_hz, rel_tol=1e-5)

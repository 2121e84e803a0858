"""Features: log Burg band power of cleaned, spatially filtered signal.

This is their description, which a model stores. `extractor.py` computes them, so that a
process which only handles models need not load numba.
"""

from typing import Annotated

import msgspec

from bci.dsp.grid import samples_in
from bci.strict_types import Count, Finite, NonNegative, Positive, Strict

Section = tuple[Finite, Finite, Finite, Finite, Finite, Finite]


def check_stable(sections: list[Section]) -> None:
    if any(a0 != 1 or abs(a2) >= 1 or abs(a1) >= 1 + a2 for *_, a0, a1, a2 in sections):
        raise ValueError("`sections` must be stable filters with a0 = 1")


class Bank(Strict, frozen=True, kw_only=True):
    """Derived channels that share their filters, and the bands measured on each of them."""

    names: Annotated[list[str], msgspec.Meta(min_length=1)]
    bands_hz: Annotated[list[tuple[NonNegative, Positive]], msgspec.Meta(min_length=1)]
    decimation: Count
    sections: list[Section]
    matrix: list[list[Finite]]
    potential: bool = False
    """If true, each derived channel has its local motor potential as a feature after its bands."""

    def __post_init__(self) -> None:
        if len(self.matrix) != len(self.names):
            raise ValueError(f"`matrix` needs one row for each of the {len(self.names)} `names`")
        check_stable(self.sections)


class FeatureSet(Strict, frozen=True, kw_only=True):
    """Everything that a feature's value depends on."""

    channels: Annotated[list[str], msgspec.Meta(min_length=1)]
    rate_hz: Annotated[float, msgspec.Meta(gt=0, le=1e6)]
    window_s: Annotated[float, msgspec.Meta(gt=0, le=10)] = 0.5
    step_s: Annotated[float, msgspec.Meta(gt=0, le=10)] = 0.04
    order: Count = 16
    mains_hz: list[Positive]
    artefact_limits_uv: tuple[list[Positive], list[Positive]] | None = None
    """For each channel, the largest swing and the largest step that are not an artefact."""
    flat_limits_uv: list[NonNegative] | None = None
    """For each channel, the range within which it counts as flat. If this is None, a channel is
    flat only when its samples are equal."""
    banks: Annotated[list[Bank], msgspec.Meta(min_length=1)]

    def __post_init__(self) -> None:
        if len(set(self.channels)) != len(self.channels):
            raise ValueError("`channels` names a channel twice")
        if any(len(each) != len(self.channels) for each in self.artefact_limits_uv or ()):
            raise ValueError("`artefact_limits_uv` needs two lists, each as long as `channels`")
        if len(self.flat_limits_uv or self.channels) != len(self.channels):
            raise ValueError("`flat_limits_uv` must be as long as `channels`")
        if self.step_s * self.rate_hz < 1:
            raise ValueError("`step_s` is shorter than one sample at `rate_hz`")
        for bank in self.banks:
            if any(len(row) != len(self.channels) for row in bank.matrix):
                raise ValueError(
                    f"each row of `matrix` needs one weight for each of the "
                    f"{len(self.channels)} `channels`"
                )
            if self.window_samples // bank.decimation <= self.order:
                raise ValueError("`window_s` holds too few samples for `order` at this `rate_hz`")
            nyquist_hz = self.rate_hz / bank.decimation / 2
            if not all(low < high <= nyquist_hz for low, high in bank.bands_hz):
                raise ValueError(
                    f"`bands_hz` must run from low to high, and end by {nyquist_hz:g} Hz, the "
                    f"Nyquist frequency that `rate_hz` and `decimation` give"
                )

    @property
    def window_samples(self) -> int:
        return samples_in(self.window_s, self.rate_hz)

    @property
    def count(self) -> int:
        """Features are ordered by bank, then by derived channel, then by band."""
        return sum(len(bank.names) * (len(bank.bands_hz) + bank.potential) for bank in self.banks)

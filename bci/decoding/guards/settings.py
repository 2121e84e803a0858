"""What a model stores of its patient, for the guards. Powers are natural logarithms of µV²/Hz."""

from collections.abc import Sized
from typing import Annotated

import msgspec
import numpy as np

from bci.arrays import Flags
from bci.decoding.features import Bank, FeatureSet, Section, check_stable
from bci.strict_types import Count, Finite, NonNegative, Positive, Strict

ORDER = 16
"""Of the guards' own Burg fit, whatever order the model's features have."""
LOW_BANDS_TOP_HZ = 48.0
"""Bands that end by here hold the brain's rhythms, and the others its high gamma."""

Index = Annotated[int, msgspec.Meta(ge=0)]


class Bursts(Strict, frozen=True, kw_only=True):
    """The power of a bank's innovations in blocks of 40 ms, on each contact."""

    rest_uv2: list[Positive]
    movement: list[Positive]
    """As a multiple of the power at rest."""
    limits: list[Positive]
    """A block that stands out by more is a transient. One more entry than there are contacts
    gives the limit for the mean of those that respond."""
    swing: Finite | None = None
    """Since version 3. How unsteady the response is: what it adds to the second result of
    `level_and_swing`, over the square of what it adds to the first."""


class WatchedBank(Strict, frozen=True, kw_only=True):
    """One set of filters, applied to every contact. It has bands and bursts, or neither."""

    decimation: Count
    sections: list[Section]
    whitening: Annotated[list[Finite], msgspec.Meta(min_length=1, max_length=ORDER)]
    bands_hz: list[tuple[NonNegative, Positive]]
    bursts: Bursts | None = None

    def __post_init__(self) -> None:
        check_stable(self.sections)
        if np.abs(np.roots([1.0, *self.whitening])).max() >= 1:
            raise ValueError("`whitening` must be a filter with a stable inverse")

    def serves(self, bank: Bank) -> bool:
        return (self.decimation, self.sections) == (bank.decimation, bank.sections)


class Sizes(Strict, frozen=True, kw_only=True):
    """For each contact, what a window of its filtered signal seldom exceeds."""

    range_uv: list[Positive]
    step_uv: list[Positive]


class Spectra(Strict, frozen=True, kw_only=True):
    """The patient's band power, and how far it strays. Tables are (contacts, bands)."""

    rest: list[list[Finite]]
    responses: Annotated[list[list[list[Finite]]], msgspec.Meta(min_length=1)]
    """Movement less rest: a table for each kind of movement, such as each finger."""
    rest_sd: list[list[Positive]]
    move_sd: list[list[Positive]]
    contact_limits: list[tuple[Positive, Positive]]
    """The largest unexplained rise of a sound contact, in its low bands and in its gamma bands."""
    band_limits: list[Positive]
    """The largest scatter between the contacts in a sound band."""
    shared_limits: list[NonNegative]
    """In each band, the usual size of the change that all contacts share."""
    dissent_limits: tuple[Positive, Positive]
    """How many deviations more effort than the others one contact may show, and one band."""
    scatter_limit: NonNegative
    """The usual scatter of unexplained gamma between the contacts."""


class ClassStatistics(Strict, frozen=True, kw_only=True):
    """Of the model's features: the two means, and the covariance diag(variances) + FᵀF."""

    rest: list[Finite]
    move: list[Finite]
    variances: list[Positive]
    factors: list[list[Finite]]
    """F, as (factors, features)."""


class Guards(Strict, frozen=True, kw_only=True):
    """Contacts are in the order of the features' `channels`. Training fills this in by stages."""

    banks: Annotated[list[WatchedBank], msgspec.Meta(min_length=1)]
    stand_ins: list[list[tuple[Index, Finite]]]
    """For each contact, the others whose weighted sum best replaces it: (contact, weight)."""
    sizes: Sizes | None = None
    spectra: Spectra | None = None
    statistics: ClassStatistics | None = None
    screened_at_hz: Positive | None = None
    """Since version 4. The rate at which all this was measured, if the model now has another."""

    @property
    def bands_hz(self) -> list[tuple[float, float]]:
        return [band for bank in self.banks for band in bank.bands_hz]

    @property
    def gamma(self) -> Flags:
        """(bands,): those of high gamma."""
        return np.array([high > LOW_BANDS_TOP_HZ for _, high in self.bands_hz])

    def check(self, features: FeatureSet) -> None:
        """Raise `ValueError` unless these are complete guards for these features."""
        contacts, bands, count = len(features.channels), len(self.bands_hz), features.count
        sizes, spectra, statistics = self.sizes, self.spectra, self.statistics
        measured = [bank for bank in self.banks if bank.bands_hz]
        if not (sizes and spectra and statistics and measured and all(b.bursts for b in measured)):
            raise ValueError("`guards` needs `sizes`, `spectra`, `statistics` and `bursts`")
        if not all(any(own.serves(bank) for own in self.banks) for bank in features.banks):
            raise ValueError("`guards` needs a bank with the filters of each bank of `features`")
        for bank in measured:
            nyquist_hz = features.rate_hz / bank.decimation / 2
            if not all(low < high <= nyquist_hz for low, high in bank.bands_hz):
                raise ValueError(f"the `bands_hz` of `guards` must end by {nyquist_hz:g} Hz")
        if any(features.window_samples // bank.decimation <= ORDER for bank in self.banks):
            raise ValueError("`window_s` holds too few samples for the `guards`")
        if any(other >= contacts for each in self.stand_ins for other, _ in each):
            raise ValueError("`stand_ins` names a contact beyond the last of `channels`")
        tables = spectra.rest, *spectra.responses, spectra.rest_sd, spectra.move_sd
        bursts = [bank.bursts for bank in self.banks if bank.bursts]
        by_contact: list[Sized] = [self.stand_ins, sizes.range_uv, sizes.step_uv, *tables]
        by_contact += [each for b in bursts for each in (b.rest_uv2, b.movement, b.limits[1:])]
        rows = [row for table in tables for row in table]
        lengths: list[tuple[int, list[Sized]]] = [
            (contacts, [*by_contact, spectra.contact_limits]),
            (bands, [*rows, spectra.band_limits, spectra.shared_limits]),
            (count, [statistics.rest, statistics.move, statistics.variances, *statistics.factors]),
        ]
        for length, lists in lengths:
            if any(len(each) != length for each in lists):
                raise ValueError(
                    f"a list in `guards` does not suit the {contacts} channels, {bands} bands and "
                    f"{count} features"
                )

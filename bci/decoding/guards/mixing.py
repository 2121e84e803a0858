"""From the contacts' mended windows to a model's derived channels and their features."""

from typing import NamedTuple

import numpy as np

from bci.arrays import Flags, Floats, Indices
from bci.decoding.features import Bank, FeatureSet
from bci.decoding.guards.settings import ORDER, Guards
from bci.decoding.guards.watch import View
from bci.decoding.power import basis_of, features_of
from bci.dsp.jit import kernel

_MOST_BORROWED = 0.2
"""A derived channel is lost once this share of its squared weights falls on lost contacts."""
_LEAST_OVERLAP = 0.25
_WHOLE = 0.999


class Layout(NamedTuple):
    """For each of a model's features, (features,)."""

    row: Indices
    """Its derived channel, counted over all banks."""
    band: Indices
    """The guards' band that is most like its own; −1 for a slow potential."""


class Mixer:
    """Applies each bank's spatial filter, and says which features a spoilt cell reaches."""

    def __init__(self, features: FeatureSet, guards: Guards) -> None:
        self._sources = [
            next(index for index, own in enumerate(guards.banks) if own.serves(bank))
            for bank in features.banks
        ]
        self._stand_ins = guards.stand_ins
        self._matrices = [_without_average(np.array(bank.matrix)) for bank in features.banks]
        self._mixes = any(((matrix != 0).sum(axis=1) > 1).any() for matrix in self._matrices)
        squares = np.vstack(self._matrices) ** 2
        self._shares = squares / np.maximum(squares.sum(axis=1, keepdims=True), 1e-300)
        self._main = self._shares.argmax(axis=1)
        self._one_contact = self._shares.max(axis=1) > 0.5

        rows, overlaps, first_row = [], [], 0
        for bank in features.banks:
            each = _overlaps(bank, np.array(guards.bands_hz))
            rows.append(first_row + np.repeat(np.arange(len(bank.names)), len(each)))
            overlaps.append(np.tile(each, (len(bank.names), 1)))
            first_row += len(bank.names)
        overlap = np.vstack(overlaps)
        enough = np.minimum(overlap.max(axis=1, keepdims=True), _LEAST_OVERLAP)
        self._touches = np.nonzero(overlap >= enough)
        potential = np.isnan(overlap[:, 0])
        self.layout = Layout(np.concatenate(rows), np.where(potential, -1, overlap.argmax(axis=1)))
        self.contact: Indices = self._main[self.layout.row]
        """(features,): the contact that weighs most in each."""
        self._bases = [basis_of(features, bank) for bank in features.banks]
        self._features = features
        self.cell = self._same_cells(guards)
        """(features,): each one's place in the guards' flattened table; −1 if it has none."""
        self._all_measured = bool((self.cell >= 0).all())

    def windows(self, view: View, lost: Flags) -> list[Floats]:
        """Each of the model's banks as (derived, samples) in µV."""
        mixed = []
        for source, matrix in zip(self._sources, self._matrices, strict=True):
            y = view.windows[source]
            if self._mixes and lost.any():
                y = y.copy()
                for contact in np.flatnonzero(lost).tolist():
                    y[contact] = sum(w * y[i] for i, w in self._stand_ins[contact] if not lost[i])
            mixed.append(_mix(matrix, y))
        return mixed

    def features(self, view: View, lost: Flags) -> Floats:
        """(features,). Those that are spoilt mean nothing."""
        if self._all_measured:
            return view.power.take(self.cell)
        return features_of(self._features, self.windows(view, lost), self._bases)

    def by_feature(self, by_band: list[float]) -> Floats:
        """(features,), from a value for each of the guards' bands. A slow potential gets 0."""
        return np.array([*by_band, 0.0])[self.layout.band]

    def from_contacts(self, by_contact: Floats) -> Floats:
        """(features,), from a value for each contact. A slow potential gets 0."""
        return np.asarray(by_contact[self.contact] * (self.layout.band >= 0))

    def _same_cells(self, guards: Guards) -> Indices:
        """Where the guards have measured the features already, as they have for most models."""
        plain = [
            np.isclose(matrix.max(axis=1), 1)
            & (np.count_nonzero(matrix, axis=1) == 1)
            & (bank.bands_hz == guards.banks[source].bands_hz and not bank.potential)
            for bank, source, matrix in zip(
                self._features.banks, self._sources, self._matrices, strict=True
            )
        ]
        same = np.concatenate(plain)[self.layout.row] & (self._features.order == ORDER)
        return np.where(same, self.contact * len(guards.bands_hz) + self.layout.band, -1)

    def spoilt(self, lost: Flags, bad_bands: Flags, bad_cells: Flags, kept: Floats) -> Flags:
        """(features,). A slow potential is spoilt by any cut, since a slow wave follows a spike."""
        row, band = self.layout
        spoilt = np.zeros(len(row), dtype=bool)
        if any(bank.potential for bank in self._features.banks):
            spoilt = (band < 0) & (kept[self.contact] < _WHOLE)
        if bad_cells.any():
            cells = np.where(self._one_contact[:, None], bad_cells[self._main], bad_bands)
            borrowed = self._shares[:, lost].sum(axis=1) > _MOST_BORROWED
            feature, touched = self._touches
            spoilt[feature[cells[row[feature], touched]]] = True
            spoilt |= borrowed[row]
        return spoilt


def _without_average(matrix: Floats) -> Floats:
    """Take from each row the weight that most contacts share, as they do in a common average.

    The guards have referenced the contacts already, to the average of the sound ones.
    """
    usual = np.sort(matrix, axis=1)[:, matrix.shape[1] // 2, None]
    shared = (matrix == usual).sum(axis=1, keepdims=True) > max(matrix.shape[1] / 2, 2)
    return np.asarray(matrix - usual * shared)


def _overlaps(bank: Bank, watched_hz: Floats) -> Floats:
    """(the bank's features on one channel, watched bands): the share of each that lies in each.

    It is negative for bands that lie apart, and NaN for the slow potential.
    """
    low, high = np.array(bank.bands_hz).T[:, :, None]
    common = np.minimum(high, watched_hz[:, 1]) - np.maximum(low, watched_hz[:, 0])
    return np.vstack(
        [common / (high - low), np.full((int(bank.potential), len(watched_hz)), np.nan)]
    )


@kernel
def _mix(matrix: Floats, y: Floats) -> Floats:
    """matrix @ y, in a fixed order and on one thread, and skipping the zeros."""
    mixed = np.zeros((len(matrix), y.shape[1]))
    for row in range(len(matrix)):
        for contact in range(len(y)):
            weight = matrix[row, contact]
            if weight != 0:
                for n in range(y.shape[1]):
                    mixed[row, n] += weight * y[contact, n]
    return mixed

"""From the contacts' mended windows to a model's derived channels and their features."""

from typing import NamedTuple

import numpy as np

from bci.arrays import Flags, Floats, Indices
from bci.decoding.features import Bank, FeatureSet
from bci.decoding.guards.settings import Guards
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
        self._touches = overlap >= np.minimum(overlap.max(axis=1, keepdims=True), _LEAST_OVERLAP)
        potential = np.isnan(overlap[:, 0])
        self.layout = Layout(np.concatenate(rows), np.where(potential, -1, overlap.argmax(axis=1)))
        self.contact: Indices = self._main[self.layout.row]
        """(features,): the contact that weighs most in each."""

    def windows(self, by_contact: list[Floats], lost: Flags) -> list[Floats]:
        """Each of the model's banks as (derived, samples), from the guards' (contacts, samples)."""
        mixed = []
        for source, matrix in zip(self._sources, self._matrices, strict=True):
            y = by_contact[source]
            if self._mixes and lost.any():
                y = y.copy()
                for contact in np.flatnonzero(lost).tolist():
                    y[contact] = sum(w * y[i] for i, w in self._stand_ins[contact] if not lost[i])
            mixed.append(_mix(matrix, y))
        return mixed

    def spoilt(self, lost: Flags, bad_bands: Flags, bad_cells: Flags, kept: Floats) -> Flags:
        """(features,). A slow potential is spoilt by any cut, since a slow wave follows a spike."""
        row, band = self.layout
        cells = np.where(self._one_contact[:, None], bad_cells[self._main], bad_bands)
        borrowed = self._shares[:, lost].sum(axis=1) > _MOST_BORROWED
        was_cut = (band < 0) & (kept[self.contact] < _WHOLE)
        return np.asarray((cells[row] & self._touches).any(axis=1) | borrowed[row] | was_cut)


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

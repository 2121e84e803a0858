"""All that learning measures in a window, as one vector."""

import numpy as np

from bci.arrays import Flags, Floats, Indices
from bci.decoding.guards.bursts import level_and_swing
from bci.decoding.guards.examiner import Examination
from bci.decoding.guards.mixing import Mixer
from bci.decoding.model import Model

_LEAST_KEPT = 0.8


class Columns:
    """The vector holds the guards' table of every contact and band, so that a response can be found
    outside the model. Then come the model's other features, and last some signs of disturbance.

    The arrays here are (columns,), without the signs. They describe the model that the run began
    with, in ln(power).
    """

    def __init__(self, model: Model) -> None:
        guards = model.guards
        assert guards and guards.spectra and guards.statistics  # noqa: PT018
        spectra, statistics, mixer = (
            guards.spectra,
            guards.statistics,
            Mixer(model.features, guards),
        )
        self.shape = contacts, bands = len(model.channels), len(guards.bands_hz)
        self.cells = contacts * bands
        other = mixer.cell < 0
        self.own: Indices = np.where(other, self.cells + np.cumsum(other) - 1, mixer.cell)
        """(features,): where each of the model's features is."""
        self.count = self.cells + int(other.sum())
        self.contact = np.append(np.repeat(np.arange(contacts), bands), mixer.contact[other])
        self.band = np.append(np.tile(np.arange(bands), contacts), mixer.layout.band[other])
        self.swing = [bank.bursts.swing for bank in guards.banks if bank.bursts][-1]
        self.gamma_bands = guards.gamma
        self.gamma: Flags = (self.band >= 0) & self.gamma_bands[self.band]

        factors = np.reshape(statistics.factors, (-1, len(self.own)))
        self.factors = np.zeros((len(factors), self.count))
        self.factors[:, self.own] = factors
        self.table_response: Floats = np.mean(spectra.responses, axis=0)
        self.rest = self._joined(np.array(spectra.rest), np.array(statistics.rest))
        self.response = self._joined(
            self.table_response, np.subtract(statistics.move, statistics.rest)
        )
        self.variance = self._joined(
            np.square(spectra.rest_sd), statistics.variances + np.sum(factors**2, axis=0)
        )
        self.weights = self._joined(np.zeros(self.shape), np.array(model.classifier.weights))

    def _joined(self, table: Floats, features: Floats) -> Floats:
        values = np.zeros(self.count)
        values[: self.cells] = table.ravel()
        values[self.own] = features
        return values

    def table(self, values: Floats) -> Floats:
        """(contacts, bands)"""
        return values[: self.cells].reshape(self.shape)

    def signs(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """The shared change that was taken off the table, (bands,); then each contact's
        `level_and_swing` in the fastest bank, both (contacts,)."""
        shared, level, swing = np.split(values[self.count :], np.cumsum(self.shape[::-1]))
        return shared, level, swing

    def of_window(self, found: Examination, measured: Floats) -> tuple[Floats, Flags]:
        """The vector, with NaN where the signal is faulty; and the columns that the guards doubt.

        `measured` is the present model's features, which begin with those of the first.
        """
        view, misfit = found.view, found.misfit
        values = self._joined(found.table, measured[: len(self.own)])
        faulty = ~found.measured | view.large | (view.kept < _LEAST_KEPT)
        # A derived channel has had its faulty contacts replaced already.
        derived = np.arange(self.count) >= self.cells
        values[faulty[self.contact] & ~derived] = np.nan
        spoilt = np.zeros(self.count, dtype=bool)
        # A contact that was dropped for its new response is judged by how it looks now.
        dropped = ~found.in_use[:, None]
        spoilt[: self.cells] = np.where(
            dropped, misfit.excess[:, None] > 1, misfit.bad_cells
        ).ravel()
        spoilt[self.own] |= found.spoilt[: len(self.own)] & derived[self.own]
        return np.concatenate([values, found.shared, *level_and_swing(view.blocks[-1])]), spoilt

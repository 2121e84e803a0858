"""Fitting a linear classifier to some of a survey's trials."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import linalg

from bci.arrays import Flags, Floats, Indices
from bci.decoding.power import basis_of, log_power
from bci.dsp.spatial import common_spatial_patterns
from bci.studies.guarding.limits import beyond_chance
from bci.studies.screening.survey import CSP_BANDS_HZ, Survey

MOST_CONTACTS = 64
_CSP_PAIRS = 4
_ARTEFACT_DEVIATIONS = 4.0
GAIN_VARIANCE = 0.2**2
"""How far all log powers may be off together before adaptation has caught up with a change of
gain."""

_Learned = tuple[Floats, Floats, Floats, tuple[Floats, Floats]]
"""Filters, their patterns, their features, and those features' class statistics."""


@dataclass(frozen=True)
class Recipe:
    """One way to make a classifier."""

    contacts: int | None
    """How many of the best contacts to use, with all their bands. None selects the paper's method:
    three adjacent contacts and one band."""
    csp: float | None = None
    """The shrinkage of the learned spatial filters; None for no such filters."""
    shrinkage: float = 0.1
    forced: tuple[int, ...] = ()
    """The contacts, where the user has chosen them."""
    sparse: bool = False
    """Take the class means as equal wherever chance could explain their difference."""


@dataclass(frozen=True)
class Fit:
    channels: Indices
    bands: Indices
    csp_filters: Floats
    """(filters, channels), on the common average. The filters use every band of the first bank."""
    csp_patterns: Floats
    weights: Floats
    """For channels × bands, then for filters × bands. They put the class means 2 apart."""
    separation: Floats
    """Each feature's share of the distance between the class means."""
    centre: float
    output: Floats
    """(windows,): weights · features − centre on every window of the survey, trained on or not."""
    values: Floats
    """(windows, features), in the order of the weights."""


class TrainingSet:
    """Fits classifiers to the trials marked in `chosen`, (trials,), and to no others."""

    def __init__(self, survey: Survey, chosen: Flags, neighbours: Flags) -> None:
        self._survey, self._chosen, self._neighbours = survey, chosen, neighbours
        is_move = survey.is_move
        self._rows = np.flatnonzero(chosen[survey.trial_of])
        trial_of = survey.trial_of[self._rows]
        self._moving = is_move[trial_of]
        # Each class weighs one half, and each trial the same within its class.
        trials_in_class = np.where(
            self._moving, np.sum(chosen & is_move), np.sum(chosen & ~is_move)
        )
        self._weight = 0.5 / trials_in_class / np.bincount(trial_of)[trial_of]
        difference, residual = self._class_statistics(
            survey.log_power.reshape(len(survey.trial_of), -1)
        )
        spread = np.sqrt(np.sum(residual**2, axis=0) + 1e-12)
        self._effect = (difference / spread).reshape(survey.log_power.shape[1:])
        self._difference, self._residual = difference, residual
        self._learned: dict[float, _Learned] = {}

    def fit(self, recipe: Recipe) -> Fit:
        """Shrinkage LDA: w ∝ ((1 − s)·Σ + s·diag(Σ) + g·11ᵀ)⁻¹·(μ_move − μ_rest).

        Σ is the covariance within classes, and s the shrinkage. A change of gain moves all log
        powers together; the last term makes the weights ignore that, as far as they cheaply can.
        """
        survey = self._survey
        _, channel_count, band_count = survey.log_power.shape
        if recipe.contacts is None:
            channels, bands = self._one_band(
                [recipe.forced] if recipe.forced else self._adjacent_threes()
            )
        else:
            ranked = np.array(
                recipe.forced or np.argsort(-np.sum(self._effect**2, axis=1), kind="stable")
            )
            channels, bands = np.sort(ranked[: recipe.contacts]), np.arange(band_count)
        columns = (channels[:, None] * band_count + bands).ravel()
        features = survey.log_power.reshape(len(survey.trial_of), -1)[:, columns]
        difference, residual = self._difference[columns], self._residual[:, columns]
        if recipe.sparse:
            difference = beyond_chance(difference, self._error(residual))
        filters = patterns = np.empty((0, channel_count))
        if recipe.csp:
            if recipe.csp not in self._learned:
                self._learned[recipe.csp] = self._learn_filters(recipe.csp)
            filters, patterns, learned, (learned_difference, learned_residual) = self._learned[
                recipe.csp
            ]
            features = np.hstack([features, learned])
            difference = np.concatenate([difference, learned_difference])
            residual = np.hstack([residual, learned_residual])

        covariance = residual.T @ residual
        variances = np.diag(covariance) + 1e-9
        covariance = (1 - recipe.shrinkage) * covariance + np.diag(recipe.shrinkage * variances)
        weights = linalg.solve(covariance + GAIN_VARIANCE, difference, assume_a="pos")
        weights *= 2 / max(weights @ difference, 1e-12)
        output = features @ weights
        centre = float(self._weight @ output[self._rows])
        return Fit(
            channels,
            bands,
            filters,
            patterns,
            weights,
            weights * difference / 2,
            centre,
            output - centre,
            features,
        )

    def _class_statistics(self, features: Floats) -> tuple[Floats, Floats]:
        """μ_move − μ_rest, and residuals R about the class means, weighted so that RᵀR is Σ."""
        values = features[self._rows]
        means = []
        for members in (self._moving, ~self._moving):
            own, weight = values[members], 2 * self._weight[members]
            mean = weight @ own
            # Clipping keeps a few artefacts from deciding the covariance. The mean absolute
            # deviation of a normal variable is 0.8 of its standard deviation.
            reach = _ARTEFACT_DEVIATIONS * (weight @ np.abs(own - mean)) / 0.8
            own = np.clip(own, mean - reach, mean + reach)
            means.append(weight @ own)
            values[members] = own - means[-1]
        return means[0] - means[1], values * np.sqrt(self._weight)[:, None]

    def _error(self, residual: Floats) -> Floats:
        """The standard error of μ_move − μ_rest, from the scatter of whole trials."""
        starts = np.flatnonzero(np.diff(self._survey.trial_of[self._rows], prepend=-1))
        by_trial = np.add.reduceat(residual * np.sqrt(self._weight)[:, None], starts)
        return np.asarray(2 * np.sqrt(np.sum(by_trial**2, axis=0)))

    def _adjacent_threes(self) -> list[tuple[int, ...]]:
        """Every connected set of three contacts; failing any, the three strongest."""
        return [
            (middle, *ends)
            for middle, row in enumerate(self._neighbours)
            for ends in combinations(np.flatnonzero(row).tolist(), 2)
        ] or [tuple(np.argsort(-np.abs(self._effect).max(axis=1))[:3].tolist())]

    def _one_band(self, groups: list[tuple[int, ...]]) -> tuple[Indices, Indices]:
        """The group of contacts, and the band, with the largest summed effect of one sign."""
        strength = np.abs(self._effect[np.array(groups)].sum(axis=1))
        group, band = np.unravel_index(np.argmax(strength), strength.shape)
        return np.sort(groups[group]), np.array([band])

    def _learn_filters(self, shrinkage: float) -> _Learned:
        survey = self._survey
        assert survey.covariances is not None
        assert survey.waves is not None
        found = []
        for band in range(len(CSP_BANDS_HZ)):
            by_trial = survey.covariances[:, band]
            # A trial with an artefact counts no more than a typical one.
            power = np.trace(by_trial, axis1=1, axis2=2)
            share = np.minimum(1.0, 1.5 * np.median(power[self._chosen]) / power)
            move, rest = (
                np.tensordot(share * members, by_trial, axes=1) / members.sum()
                for members in (self._chosen & survey.is_move, self._chosen & ~survey.is_move)
            )
            found.append(common_spatial_patterns(move, rest, _CSP_PAIRS, shrinkage))
        filters, patterns = (np.vstack(each) for each in zip(*found, strict=True))
        waves = (filters.astype(np.float32) @ survey.waves).astype(np.float64)
        basis = basis_of(survey.features, survey.features.banks[0])
        learned = log_power(waves.reshape(-1, waves.shape[2]), basis).reshape(len(waves), -1)
        return filters, patterns, learned, self._class_statistics(learned)

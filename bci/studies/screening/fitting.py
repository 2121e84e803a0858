"""Fitting a linear classifier to some of a survey's trials."""

from dataclasses import dataclass
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np
from scipy import linalg

from bci.arrays import Flags, Floats, Indices
from bci.dsp.shrinkage import beyond_chance
from bci.dsp.spatial import common_spatial_patterns
from bci.studies.screening.survey import CSP_BANDS_HZ, Survey

MOST_CONTACTS = 64
_CSP_PAIRS = 4
_ARTEFACT_DEVIATIONS = 4.0
GAIN_VARIANCE = 0.2**2
"""How far all log powers may be off together before adaptation has caught up with a change of
gain."""


class Filters(NamedTuple):
    """Learned spatial filters, on the common average. They use every band of the first bank."""

    matrix: Floats
    """(filters, channels)"""
    patterns: Floats
    """(filters, channels): where the activity that each passes appears."""
    kinds: list[str]


class _Block(NamedTuple):
    """Some features, and their statistics on the training trials."""

    values: Floats
    """(windows, features)"""
    difference: Floats
    """μ_move − μ_rest"""
    residual: Floats
    """R, about the class means, weighted so that RᵀR is Σ."""

    def effects(self, channels: int) -> Floats:
        """(channels, bands): each feature's d′."""
        spread = np.sqrt(np.sum(self.residual**2, axis=0) + 1e-12)
        return np.asarray(self.difference / spread).reshape(channels, -1)

    def of(self, channels: Indices, bands: Indices, band_count: int) -> "_Block":
        columns = (channels[:, None] * band_count + bands).ravel()
        return _Block(*(each[..., columns] for each in self))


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
    sharpened: int = 0
    """How many of the best whitened channels to use. They are tried only for a weak response."""


@dataclass(frozen=True)
class Fit:
    channels: Indices
    bands: Indices
    filters: Filters
    weights: Floats
    """For channels × bands, then for filters × bands. They put the class means 2 apart."""
    separation: Floats
    """Each feature's share of the distance between the class means."""
    centre: float
    output: Floats
    """(windows,): weights · features − centre on every window of the survey, trained on or not."""
    values: Floats
    """(windows, features), in the order of the weights, and at the newest day's level."""


class TrainingSet:
    """Fits classifiers to the trials marked in `chosen`, (trials,), and to no others."""

    def __init__(self, survey: Survey, chosen: Flags, neighbours: Flags) -> None:
        self._survey, self._chosen, self._neighbours = survey, chosen, neighbours
        is_move = survey.is_move
        # Each class weighs one half, and each trial the same within its class and day.
        counts = survey.pool.weights(chosen)
        self._shares = counts / np.where(is_move, counts @ is_move, counts @ ~is_move)
        self._rows = np.flatnonzero(chosen[survey.trial_of])
        trial_of = survey.trial_of[self._rows]
        self._moving = is_move[trial_of]
        self._weight = 0.5 * self._shares[trial_of] / np.bincount(trial_of)[trial_of]
        self._contacts = self._block(survey.log_power)
        self._effect = self._contacts.effects(survey.log_power.shape[1])
        self._learned: dict[float, tuple[Filters, _Block]] = {}

    def fit(self, recipe: Recipe) -> Fit:
        """Shrinkage LDA: w ∝ ((1 − s)·Σ + s·diag(Σ) + g·11ᵀ)⁻¹·(μ_move − μ_rest).

        Σ is the covariance within classes, and s the shrinkage. A change of gain moves all log
        powers together; the last term makes the weights ignore that, as far as they cheaply can.
        """
        channel_count, band_count = self._effect.shape
        if recipe.contacts is None:
            channels, bands = self._one_band(
                [recipe.forced] if recipe.forced else self._adjacent_threes()
            )
        else:
            channels = np.sort(recipe.forced or _strongest(self._effect, recipe.contacts))
            bands = np.arange(band_count)
        own = self._contacts.of(channels, bands, band_count)
        if recipe.sparse:
            own = own._replace(difference=beyond_chance(own.difference, self._error(own.residual)))
        none = np.empty((0, channel_count))
        parts = [(Filters(none, none, []), own)]
        if recipe.sharpened:
            parts.append(self._sharpen(recipe.sharpened))
        if recipe.csp:
            if recipe.csp not in self._learned:
                self._learned[recipe.csp] = self._learn_filters(recipe.csp)
            parts.append(self._learned[recipe.csp])
        learned, blocks = zip(*parts, strict=True)
        matrices, patterns, kinds = zip(*learned, strict=True)
        filters = Filters(np.vstack(matrices), np.vstack(patterns), list(chain(*kinds)))
        features, difference, residual = (np.hstack(each) for each in zip(*blocks, strict=True))

        covariance = residual.T @ residual
        variances = np.diag(covariance) + 1e-9
        covariance = (1 - recipe.shrinkage) * covariance + np.diag(recipe.shrinkage * variances)
        weights = linalg.solve(covariance + GAIN_VARIANCE, difference, assume_a="pos")
        weights *= 2 / max(weights @ difference, 1e-12)
        output = features @ weights
        centre = float(self._weight @ output[self._rows])
        separation = weights * difference / 2
        return Fit(channels, bands, filters, weights, separation, centre, output - centre, features)

    def _block(self, power: Floats) -> _Block:
        features = self._survey.pool.levelled(self._chosen, power.reshape(len(power), -1))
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
        return _Block(features, means[0] - means[1], values * np.sqrt(self._weight)[:, None])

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

    def _sharpen(self, count: int) -> tuple[Filters, _Block]:
        matrix, power = self._survey.sharpened
        block, band_count = self._block(power), power.shape[2]
        best = np.sort(_strongest(block.effects(len(matrix)), count))
        filters = Filters(matrix[best], np.eye(len(matrix))[best], ["Sharpened"] * len(best))
        return filters, block.of(best, np.arange(band_count), band_count)

    def _learn_filters(self, shrinkage: float) -> tuple[Filters, _Block]:
        survey, ages = self._survey, self._survey.pool.ages
        assert survey.covariances is not None
        found = []
        for band in range(len(CSP_BANDS_HZ)):
            by_trial = survey.covariances[:, band]
            power = np.trace(by_trial, axis1=1, axis2=2)
            usual = np.ones(len(power))
            for age in np.unique(ages[self._chosen]):
                usual[ages == age] = np.median(power[self._chosen & (ages == age)])
            # A trial with an artefact counts no more than a typical one of its day.
            share = self._shares / np.maximum(usual, power / 1.5)
            move, rest = (
                # Unlike tensordot, this makes no copy of the covariances.
                np.einsum("t,tij->ij", share * members, by_trial)
                for members in (survey.is_move, ~survey.is_move)
            )
            found.append(common_spatial_patterns(move, rest, _CSP_PAIRS, shrinkage))
        matrix, patterns = (np.vstack(each) for each in zip(*found, strict=True))
        filters = Filters(matrix, patterns, ["CSP"] * len(matrix))
        return filters, self._block(survey.filtered(matrix))


def _strongest(effects: Floats, count: int) -> Indices:
    """The rows of (channels, bands) with the largest sum of squares."""
    return np.argsort(-np.sum(effects**2, axis=1), kind="stable")[:count]

"""SIGFRIED-style scores: how unlike rest each window is, contact by contact.

The original's core is closed, so this follows its published description only.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import special, stats
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

from bci.arrays import Floats

FALSE_ALARM_RATE = 0.05
_MOST_COMPONENTS = 3
_WINDOWS_PER_COMPONENT = 60


@dataclass(frozen=True)
class RestModel:
    """A Gaussian mixture for each contact. Unused components have no weight."""

    log_weights: Floats
    """(contacts, components), with each component's normalising constant folded in."""
    means: Floats
    """(contacts, components, bands)"""
    whiteners: Floats
    """(contacts, components, bands, bands): Cholesky factors of the precisions."""

    @classmethod
    def fit(cls, rest: Floats) -> "RestModel":
        """`rest` is log power, (windows, contacts, bands). Components are added while BIC falls."""
        windows, contacts, bands = rest.shape
        log_weights = np.full((contacts, _MOST_COMPONENTS), -np.inf)
        means = np.zeros((contacts, _MOST_COMPONENTS, bands))
        whiteners = np.zeros((contacts, _MOST_COMPONENTS, bands, bands))
        most = int(np.clip(windows // _WINDOWS_PER_COMPONENT, 1, _MOST_COMPONENTS))
        for contact in range(contacts):
            best = _best_mixture(rest[:, contact], most)
            used = best.n_components
            means[contact, :used], whiteners[contact, :used] = (
                best.means_,
                best.precisions_cholesky_,
            )
            volume = np.log(np.diagonal(best.precisions_cholesky_, axis1=1, axis2=2)).sum(axis=1)
            log_weights[contact, :used] = (
                np.log(best.weights_) + volume - bands / 2 * np.log(2 * np.pi)
            )
        return cls(log_weights, means, whiteners)

    def surprise(self, windows: Floats) -> Floats:
        """−ln Σₖ wₖ·N(x; μₖ, Σₖ) for x in `windows` (windows, contacts, bands): (windows,
        contacts)."""
        whitened = np.einsum("wckb,ckbd->wckd", windows[:, :, None] - self.means, self.whiteners)
        return np.asarray(
            -special.logsumexp(self.log_weights - 0.5 * np.sum(whitened**2, axis=3), axis=2)
        )


def _best_mixture(values: Floats, most: int) -> GaussianMixture:
    best, lowest = None, np.inf
    for components in range(1, most + 1):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            mixture = GaussianMixture(
                components, reg_covar=1e-3, init_params="k-means++", random_state=0
            ).fit(values)
        if (bic := mixture.bic(values)) >= lowest:
            break
        best, lowest = mixture, bic
    return best


def z_scores(task: list[Floats], rest: list[Floats]) -> Floats:
    """(mean in task − mean in rest) / deviation in rest, over all windows: (contacts,).

    Each list holds one (windows, contacts) array of surprise per trial.
    """
    in_task, in_rest = np.concatenate(task), np.concatenate(rest)
    return np.asarray((in_task.mean(axis=0) - in_rest.mean(axis=0)) / (in_rest.std(axis=0) + 1e-12))


def p_values(task: list[Floats], rest: list[Floats]) -> Floats:
    """One-sided t-test of task against rest, with one value to a trial: (contacts,).

    Windows overlap, so only trials are independent. Surprise has a long tail; the value is the
    mean of ln(1 + surprise − its least value), which is near enough normal.
    """
    if min(len(task), len(rest)) < 3:
        return np.ones(task[0].shape[1])
    least = np.concatenate([*task, *rest]).min(axis=0)
    first, second = (
        [np.log1p(trial - least).mean(axis=0) for trial in each] for each in (task, rest)
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return np.asarray(
            np.nan_to_num(stats.ttest_ind(first, second, alternative="greater").pvalue, nan=1.0)
        )

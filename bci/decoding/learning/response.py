"""The patient's response as the trials show it, told apart from artefacts that follow the cues.

A response may grow, fade or move. But it keeps the spectrum that it had at screening, it stays
focal, and it lasts throughout an attempt. Muscle and spikes each break at least one of these.
"""

import numpy as np

from bci.arrays import Floats
from bci.decoding.learning.columns import Columns
from bci.decoding.learning.trials import Pool
from bci.dsp.shrinkage import beyond_chance

_BY_GAMMA = 0.3
"""From this share of the separation, a response is taken to lie in high gamma."""
_BANDS_AGREE = 1.3
"""A contact's bands err together, so their sum is this much less sure than it seems."""
_MOST_UNLIKE, _MOST_UNLIKE_IN_GAMMA = 1.0, 0.3
"""What the old spectrum leaves unexplained, over what it explains."""
_UNLIKE = "its spectrum is unlike that of the response at screening"
_LEAST_GAMMA = 0.15
_MOST_BELOW_GAMMA, _BELOW_GAMMA_ERRORS = 0.1, 3.0
"""How far a band below gamma may rise beyond its old share, over the rise of gamma."""
_MOST_FAR = 0.2
_MOST_SWING = 0.12
"""Over the squared rise. Bursts that fill half of the time give about 0.5, and a steady rise 0."""
_UNKNOWN_SWING = 0.15
"""Real high gamma is not quite steady either. This stands in where screening did not measure it."""
_MOST_SPREAD = 3.0


class Response:
    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        importance, gamma_share = self._shares(columns.weights * columns.response)
        self._spectrum: Floats = importance @ columns.table_response
        self._deviation = np.sqrt(np.median(columns.table(columns.variance), axis=0))
        rise = np.maximum(self._spectrum, 0.0) * columns.gamma_bands
        self._by_gamma = bool(gamma_share > _BY_GAMMA and rise.any())
        self._rise = rise / rise.max() if self._by_gamma else np.zeros_like(rise)
        self._measure = self._rise / self._deviation**2
        self._measure /= self._measure @ self._rise + 1e-300
        """`_measure` · a contact's change is its height, in units of `_rise`."""
        heights = columns.table_response @ self._measure
        self._spread = _spread(heights)
        self._far = _far(heights, importance)

    def estimate(self, pool: Pool) -> Floats:
        """(columns,): movement less rest, as far as the cortex could have made it.

        It is the old response at its present strength, and whatever else is beyond chance. Gamma
        can only rise, and with the old spectrum. The rhythms can only fall, or rise as they did.
        """
        columns = self._columns
        change, error = pool.change[: columns.count], pool.error[: columns.count]
        old = columns.response
        precision = pool.known[: columns.count] / columns.variance
        strength = max(float(precision @ (old * change) / (precision @ old**2 + 1e-12)), 0.0)
        expected = strength * old
        surprise = (change - expected) * pool.known[: columns.count]
        if not self._by_gamma:
            return np.asarray(np.minimum(expected + surprise, 2 * np.maximum(expected, 0.0)))
        new = expected + beyond_chance(surprise, error)
        new = np.where(
            columns.gamma, np.maximum(new, 0.0), np.minimum(new, np.maximum(expected, 0))
        )
        error_of_height = _BANDS_AGREE * np.sqrt(columns.table(error) ** 2 @ self._measure**2)
        heights = columns.table(expected) @ self._measure
        heights += beyond_chance(columns.table(surprise) @ self._measure, error_of_height)
        in_gamma = columns.gamma_bands
        columns.table(new)[:, in_gamma] = np.outer(np.maximum(heights, 0.0), self._rise[in_gamma])
        return np.asarray(new)

    def objection(self, pool: Pool, weights: Floats) -> str | None:
        """Why what these `weights`, (columns,), respond to is not the cortex; None if it is."""
        columns = self._columns
        importance, gamma_share = self._shares(weights * pool.change[: columns.count])
        table = columns.table(pool.change)
        spectrum, error = (
            importance @ table,
            np.sqrt(importance**2 @ columns.table(pool.error) ** 2),
        )
        gamma = columns.gamma_bands
        if not self._by_gamma:
            return _UNLIKE if self._unlike(spectrum, error, self._spectrum) > _MOST_UNLIKE else None
        # The rhythms may fall more than they did, or less. Only an artefact makes them rise.
        rises = np.where(gamma, spectrum, np.maximum(spectrum - np.maximum(self._spectrum, 0), 0))
        if (
            self._unlike(rises, error, self._spectrum * gamma) > _MOST_UNLIKE_IN_GAMMA
            or gamma_share < _LEAST_GAMMA
            or self._reaches_below_gamma(spectrum, error)
        ):
            return _UNLIKE
        shared, level, swing = columns.signs(pool.change)
        heights = columns.table(self.estimate(pool)) @ self._measure
        if (
            _far((table + shared) @ self._measure, importance) > _MOST_FAR + self._far
            or _spread(heights) > _MOST_SPREAD * self._spread
        ):
            return "it is spread over too many contacts"
        by_chance = np.linalg.norm(importance * columns.signs(pool.error)[2])
        natural = _UNKNOWN_SWING if columns.swing is None else max(columns.swing, 0.0)
        if importance @ swing - by_chance > (_MOST_SWING + 2 * natural) * (importance @ level**2):
            return "it comes in bursts"
        return None

    def _reaches_below_gamma(self, spectrum: Floats, error: Floats) -> bool:
        """Within gamma, muscle can look like a broad response. But it begins at about 20 Hz."""
        gamma = self._columns.gamma_bands
        old, new = self._spectrum[gamma], spectrum[gamma]
        growth = max(float(new @ old / (old @ old)), 1.0)
        excess = spectrum - growth * np.maximum(self._spectrum, 0.0) - _BELOW_GAMMA_ERRORS * error
        return bool((excess[~gamma] > _MOST_BELOW_GAMMA * new.mean()).any())

    def _shares(self, separation: Floats) -> tuple[Floats, float]:
        """Of each column's part in the separation: the share of each contact, and that of gamma."""
        columns = self._columns
        shares = np.maximum(separation, 0.0) + 1e-300
        shares /= shares.sum()
        by_contact = np.bincount(columns.contact, shares, columns.shape[0]).astype(float)
        return by_contact, float(shares[columns.gamma].sum())

    def _unlike(self, spectrum: Floats, error: Floats, old: Floats) -> float:
        """|x − a·t| / |a·t| for the best a ≥ 0, where t is the old spectrum. Both are in deviations
        of rest, and what chance explains of the difference does not count."""
        x, t, e = (each / self._deviation for each in (spectrum, old, error))
        fitted = max(float(x @ t), 0.0) / (t @ t + 1e-12) * t
        left = max(float(np.sum((x - fitted) ** 2) - 2 * (e @ e)), 0.0)
        return float(np.sqrt((left + 1e-12) / (fitted @ fitted + 1e-15)))


def _far(heights: Floats, importance: Floats) -> float:
    """How much of the rise shows even on the contacts that have least of it."""
    return float(np.quantile(heights, 1 / 3) / max(float(importance @ heights), 1e-9))


def _spread(heights: Floats) -> float:
    """(Σh²)² / Σh⁴: about how many contacts carry the response. A single one counts as two."""
    squares = np.maximum(heights, 0.0) ** 2
    return max(float(squares.sum() ** 2 / (squares @ squares + 1e-300)), 2.0)

"""The mean of several fits, which is one linear classifier again."""

from collections.abc import Sequence

import numpy as np

from bci.studies.screening.fitting import Filters, Fit


def blend(fits: Sequence[Fit]) -> Fit:
    """Its output is the mean of theirs. They must have the same bands."""
    if len(fits) == 1:
        return fits[0]
    bands = fits[0].bands
    channels = np.unique(np.concatenate([fit.channels for fit in fits]))
    learned = {
        row.tobytes(): (row, pattern, kind)
        for fit in fits
        for row, pattern, kind in zip(*fit.filters, strict=True)
    }
    place = {key: index for index, key in enumerate(learned)}
    split = len(channels) * len(bands)
    width = max(
        (len(fit.weights) - len(fit.channels) * len(bands)) // max(len(fit.filters.kinds), 1)
        for fit in fits
    )
    weights, separation = np.zeros((2, split + len(learned) * width))
    values = np.empty((len(fits[0].output), len(weights)))
    for fit in fits:
        contacts = np.searchsorted(channels, fit.channels)
        filters = np.array([place[row.tobytes()] for row in fit.filters.matrix], dtype=np.intp)
        columns = np.concatenate(
            [
                (contacts[:, None] * len(bands) + np.arange(len(bands))).ravel(),
                split + (filters[:, None] * width + np.arange(width)).ravel(),
            ]
        )
        weights[columns] += fit.weights / len(fits)
        separation[columns] += fit.separation / len(fits)
        values[:, columns] = fit.values
    together = fits[0].filters
    if learned:
        rows, patterns, kinds = zip(*learned.values(), strict=True)
        together = Filters(np.array(rows), np.array(patterns), list(kinds))
    centre = float(np.mean([fit.centre for fit in fits]))
    output = np.mean([fit.output for fit in fits], axis=0)
    return Fit(channels, bands, together, weights, separation, centre, output, values)

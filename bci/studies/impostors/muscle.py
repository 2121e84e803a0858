"""Whether the contacts that a model leans on respond as muscle does."""

from collections.abc import Mapping

import numpy as np

from bci.arrays import Flags, Floats
from bci.dsp.burg import Band

BETA_HZ: Band = (13, 24)
_RHYTHMS_HZ: tuple[Band, ...] = ((8, 13), BETA_HZ)
_BELOW_GAMMA_HZ: Band = (28, 46)
GAMMA_FROM_HZ, _PART_HZ = 66.0, 25.0
_FALLS_DB = (-2.0, -1.0)
"""Of each rhythm. Mu has few frequencies to go by, and so is less sure."""
_CLEAR_DB = 3.0
_VERY_LARGE_DB = 11.0
_GROWTH_DB_PER_OCTAVE = 2.0
_EARLY_SHARE = 0.45
"""The rise below gamma over that in gamma, in dB. Cortex gives a third at most."""
_LEAST_ADDED = 0.3
"""The power that muscle adds below gamma, over the most that it adds in gamma, at the least."""
_LEANS = 0.3
_NEAR_STRONGEST_DB = 6.0


def muscle_contacts(
    frequencies_hz: Floats,
    move_density: Floats,
    rest_density: Floats,
    shares: Mapping[str, float],
) -> list[str]:
    """The contacts that look like muscle, strongest first, if control rests on them.

    The densities are (contacts, frequencies) in µV²/Hz, in the order of `shares`, which gives each
    contact's part in the separation.

    Muscle adds about the same power at every frequency from 20 Hz up, and lowers none. Against the
    falling spectrum of cortex, that is a rise which keeps growing with frequency, whereas high
    gamma levels off. Against a flat one, it is a rise that is well under way below gamma. A rise
    of all frequencies alike counts only if it is very large.
    """
    rise_db = 10 * np.log10(move_density / rest_density)

    def within(band: Band) -> Flags:
        return (frequencies_hz >= band[0]) & (frequencies_hz <= band[1])

    def typical(values: Floats, band: Band) -> Floats:
        # A median passes over the mains notches.
        return np.asarray(np.median(values[:, within(band)], axis=1))

    top_hz = float(frequencies_hz[-1])
    gamma: Band = (min(GAMMA_FROM_HZ, 0.8 * top_hz), top_hz)
    mu, beta = (typical(rise_db, band) for band in _RHYTHMS_HZ)
    low, high = typical(rise_db, _BELOW_GAMMA_HZ), typical(rise_db, gamma)
    added = move_density - rest_density
    # A strong response in one part of gamma has skirts, which are slight only beside its peak.
    part_hz = min(_PART_HZ, top_hz - gamma[0])
    starts_hz = np.arange(gamma[0], top_hz - part_hz / 2, part_hz)
    most_added = np.max([typical(added, (hz, hz + part_hz)) for hz in starts_hz], axis=0)
    broad = typical(added, _BELOW_GAMMA_HZ) > _LEAST_ADDED * most_added

    grows = np.zeros(len(low), dtype=bool)
    if (octaves := np.log2(top_hz / gamma[0])) > 0.5:
        middle_hz = np.sqrt(gamma[0] * top_hz)
        growth = typical(rise_db, (middle_hz, top_hz)) - typical(rise_db, (gamma[0], middle_hz))
        grows = growth > _GROWTH_DB_PER_OCTAVE * octaves / 2
    tilted = high > mu + _CLEAR_DB
    early = low > np.maximum(_EARLY_SHARE * high, _CLEAR_DB)
    like_muscle = (
        (mu > _FALLS_DB[0])
        & (beta > _FALLS_DB[1])
        & (high > _CLEAR_DB)
        & broad
        & (tilted & (grows | early) | (low > _VERY_LARGE_DB))
    )
    if np.array(list(shares.values()))[like_muscle].sum() < _LEANS:
        return []
    # The common average spreads a large signal over all contacts, but far more faintly.
    size_db = 10 * np.log10(np.maximum(typical(added, gamma), 1e-30))
    named = like_muscle & (size_db > size_db[like_muscle].max() - _NEAR_STRONGEST_DB)
    names = list(shares)
    return [names[row] for row in np.argsort(-size_db, kind="stable") if named[row]]

"""Putting a sensor's readings on the amplifier's clock, for live streams and for files."""

import numpy as np

from bci.arrays import Floats

VALID_S = 0.25
"""A reading is valid for this long. After that the sensor's channels are NaN."""


def align(
    stamps_s: Floats,
    values: Floats,
    wanted_s: Floats,
    held_s: float = VALID_S,
    bridged_s: float = VALID_S,
) -> Floats:
    """`values` (channels, samples), taken at rising `stamps_s`, interpolated at `wanted_s`.

    The result is (channels, wanted). It is NaN where the latest reading is older than `held_s`,
    unless the next one follows that within `bridged_s`.
    """
    if not len(stamps_s):
        return np.full((len(values), len(wanted_s)), np.nan)
    aligned = np.array([np.interp(wanted_s, stamps_s, row) for row in values])
    following = np.searchsorted(stamps_s, wanted_s, side="right")
    stale = np.abs(wanted_s - stamps_s[np.maximum(following - 1, 0)]) > held_s
    pauses_s = np.diff(stamps_s, prepend=-np.inf, append=np.inf)
    aligned[:, stale & (pauses_s[following] > bridged_s)] = np.nan
    return aligned

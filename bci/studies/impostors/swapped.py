"""Whether a response is that of rest, because the labels are the wrong way round."""

import numpy as np

from bci.arrays import Floats
from bci.studies.impostors.muscle import BETA_HZ, GAMMA_FROM_HZ

_FALLS_DB, _STEADY_DB = -2.0, -1.0


def looks_swapped(frequencies_hz: Floats, move_density: Floats, rest_density: Floats) -> bool:
    """Whether one contact loses gamma in movement, and keeps its beta. Cortex does the opposite.

    All arrays are (frequencies,), and the densities are in µV²/Hz. A band's change is the median of
    10 log₁₀(move / rest) within it.
    """
    rise_db = 10 * np.log10(move_density / rest_density)
    beta = rise_db[(frequencies_hz >= BETA_HZ[0]) & (frequencies_hz <= BETA_HZ[1])]
    gamma = rise_db[frequencies_hz >= GAMMA_FROM_HZ]
    return bool(gamma.size and np.median(gamma) < _FALLS_DB and np.median(beta) > _STEADY_DB)

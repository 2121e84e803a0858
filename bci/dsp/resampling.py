"""Values of a sampled signal between its samples, for any ratio of rates."""

import math

import numpy as np
from scipy import sparse

from bci.arrays import Floats, Samples

_LOBES = 24


def reach(step: float) -> int:
    """How many samples on either side of a position `interpolate` uses."""
    return math.ceil(_LOBES * max(step, 1.0))


def interpolate(x: Samples, positions: Floats, step: float) -> Samples:
    """`x` (channels, samples) at `positions`, `step` samples apart, as (channels, positions).

    y(p) = Σ x[n]·h(p − n) / Σ h(p − n), where h is a sinc under a Blackman window, which cuts off
    at the lower rate's Nyquist frequency. The first and last samples stand for all beyond them.
    Unlike a polyphase filter, it costs no more for 999.9 Hz than for 1000, and can start anywhere.
    """
    half = reach(step)
    near = np.floor(positions).astype(np.intp)[:, None] + np.arange(1 - half, half + 1)
    apart = positions[:, None] - near
    turn = np.cos(np.pi * apart / half)
    weights = np.sinc(apart / max(step, 1.0)) * (0.34 + 0.5 * turn + 0.16 * turn**2)
    weights /= weights.sum(axis=1, keepdims=True)
    matrix = sparse.csr_array(
        (
            weights.ravel(),
            near.clip(0, x.shape[1] - 1).ravel(),
            2 * half * np.arange(len(near) + 1),
        ),
        shape=(len(near), x.shape[1]),
    )
    return np.asarray((matrix @ x.T).T, dtype=np.float32)

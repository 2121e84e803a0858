"""Refitting the readout from feedback runs: the patient aims from the cursor at the target."""

import numpy as np

from bci.arrays import Floats
from bci.decoding.readout import Readout
from bci.loop.protocol import TARGET
from bci.paradigms.reach.task import rescaled_velocity
from bci.studies.analysis.live_model import graded
from bci.studies.refitting.method import RefitMethod, Stretch

_BEGUN_S = 0.6
"""By then the patient has reacted to the cue, and most of a window shows it."""
_SEEN_AGO_S = 0.3
"""A window shows what the patient meant on seeing the cursor about this long ago."""
_ARRIVING_S = 0.6
_TOP_M_PER_S = 0.5


def _intended(stretch: Stretch, readout: Readout) -> Floats:
    """Towards the target at min(distance / 0.6 s, 0.5 m/s), as the speed and then the velocity."""
    protocol, cue, ages_s, poses = stretch
    seen_m = poses[np.searchsorted(ages_s, ages_s - _SEEN_AGO_S)]
    away_m = np.array(cue.target) - seen_m
    distance_m = np.linalg.norm(away_m, axis=1, keepdims=True)
    speed = np.minimum(distance_m / _ARRIVING_S, _TOP_M_PER_S)
    steered = any(each.label == cue.phase and each.ends_in == TARGET for each in protocol.phases)
    known = steered & (ages_s[:, None] >= _BEGUN_S)
    return np.where(known, np.hstack([speed, rescaled_velocity(away_m, speed)]), np.nan)


def _fit(features: Floats, intended: Floats) -> tuple[Floats, Floats]:
    """No direction is favoured, even if the patient spent the runs pulling against a drift."""
    return graded(features, intended, np.array([intended[:, 0].mean(), 0.0, 0.0, 0.0]))


def _miss(outputs: Floats, intended: Floats) -> Floats:
    """How far the cursor's velocity lies from the intended one, in m/s."""
    velocity = rescaled_velocity(outputs[:, 1:], outputs[:, :1])
    return np.asarray(np.linalg.norm(velocity - intended[:, 1:], axis=1))


METHOD = RefitMethod(_intended, _fit, _miss, "off by {:.2f} m/s")

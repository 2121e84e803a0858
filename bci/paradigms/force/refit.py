"""Refitting the readout from feedback runs: the patient means the force of the target."""

import numpy as np

from bci.arrays import Floats
from bci.decoding.readout import Readout
from bci.studies.analysis.live_model import graded
from bci.studies.refitting.examples import steadily
from bci.studies.refitting.method import RefitMethod, Stretch


def _intended(stretch: Stretch, readout: Readout) -> Floats:
    return steadily(stretch, np.array(stretch.cue.target))


def _miss(outputs: Floats, intended: Floats) -> Floats:
    return np.asarray(np.abs(outputs - intended)[:, 0])


METHOD = RefitMethod(_intended, graded, _miss, "off by {:.1%} of the maximum")

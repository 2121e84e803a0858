"""Refitting the readout from feedback runs: the patient means the finger that is cued."""

import numpy as np

from bci.arrays import Floats
from bci.decoding.readout import Readout
from bci.paradigms.fingers.study.live_model import discriminants
from bci.studies.refitting.examples import steadily
from bci.studies.refitting.method import RefitMethod, Stretch


def _intended(stretch: Stretch, readout: Readout) -> Floats:
    cued = [label.casefold() == stretch.cue.phase.casefold() for label in readout.outputs]
    return steadily(stretch, np.array(cued, float) if any(cued) else np.full(len(cued), np.nan))


def _wrong(outputs: Floats, intended: Floats) -> Floats:
    return np.asarray(outputs.argmax(axis=1) != intended.argmax(axis=1), float)


METHOD = RefitMethod(_intended, discriminants, _wrong, "wrong {:.0%} of the time")

"""What a paradigm must say for its readout to be refitted."""

from collections.abc import Callable
from typing import NamedTuple

from bci.arrays import Floats
from bci.decoding.readout import Readout
from bci.loop.events import Cue
from bci.loop.protocol import Protocol
from bci.studies.analysis.live_model import ReadoutFit


class Stretch(NamedTuple):
    """The updates under one cue that has a target."""

    protocol: Protocol
    cue: Cue
    ages_s: Floats
    """(updates,): the time since the cue."""
    poses: Floats
    """(updates, pose): what the patient saw."""


class RefitMethod(NamedTuple):
    intended: Callable[[Stretch, Readout], Floats]
    """The outputs that the patient meant, (updates, outputs); NaN where that is not known."""
    fit: ReadoutFit
    error: Callable[[Floats, Floats], Floats]
    """From outputs and intended ones, both (windows, outputs), to each window's error."""
    error_words: str
    """A template for a mean error, such as `{:.0%} wrong`."""

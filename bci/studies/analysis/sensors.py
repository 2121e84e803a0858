"""Finding and reading the channels of a dynamometer, a glove or a tracker."""

import re
from collections.abc import Sequence

import numpy as np

from bci.arrays import Floats
from bci.channel_names import match_names
from bci.errors import listing
from bci.recording.recording import Recording


def find_sensors(recording: Recording, names: Sequence[str], option: str) -> dict[str, str]:
    """The recording's own spelling of those of the `names` that it has."""
    return match_names(names, recording.channels, option)


def sensors_like(recording: Recording, pattern: str) -> list[str]:
    """The channels besides the contacts with `pattern` in their name, or in where they are from."""
    return [
        each.name
        for each in recording.signal.channels
        if not each.neural
        and re.search(pattern, f"{each.name} {recording.set_aside.get(each.name, '')}", re.I)
    ]


def other_channels(recording: Recording) -> str:
    """A phrase that lists the non-neural channels, for a message about a missing sensor."""
    names = [each.name for each in recording.signal.channels if not each.neural]
    return f"its channels besides the contacts are: {listing(names)}"


def read_sensors(recording: Recording, names: Sequence[str]) -> Floats:
    """Read (names, samples) without converting to µV: a sensor is often labelled as a voltage."""
    rows = [recording.channels.index(name) for name in names]
    stated = recording.units_uv[rows, None]
    blocks = [block[rows] for _, block in recording.blocks()] if rows else []
    return np.asarray(np.hstack([np.empty((len(rows), 0)), *blocks]) / stated)

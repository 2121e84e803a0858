"""Bringing several exports of one patient to one spelling and one rate."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import msgspec
import numpy as np

from bci.arrays import Samples
from bci.channel_names import about_matches, match_names
from bci.decoding.model import same_rate
from bci.dsp.resampling import interpolate, reach
from bci.recording.reading.renaming import with_names
from bci.recording.recording import Recording

_PIECE_SAMPLES = 2048


def made_alike(recordings: Sequence[Recording]) -> list[Recording]:
    """All in the spelling of the first, and at the lowest of their rates, whose bands all carry."""
    rate_hz = min((each.rate_hz for each in recordings), default=0.0)
    return [_at_rate(_spelt_as(recordings[0], each), rate_hz) for each in recordings]


def _spelt_as(first: Recording, other: Recording) -> Recording:
    names = match_names(first.channels, other.channels, first.name)
    if not (notes := about_matches(names, "the first recording")):
        return other
    return with_names(other, {own: name for name, own in names.items() if own != name}).noted(
        *notes
    )


def _at_rate(recording: Recording, rate_hz: float) -> Recording:
    if same_rate(recording.rate_hz, rate_hz):
        return recording
    step = recording.rate_hz / rate_hz
    old_edges = [0, *recording.gaps, recording.samples]
    edges = [math.ceil(each / step) for each in old_edges]

    def piece(start: int, stop: int) -> Samples:
        """Nothing from beyond a gap enters it."""
        stretch = bisect_right(edges, start) - 1
        first = max(math.floor(start * step) - reach(step), old_edges[stretch])
        last = min(math.ceil(stop * step) + reach(step) + 1, old_edges[stretch + 1])
        return interpolate(recording.read(first, last), np.arange(start, stop) * step - first, step)

    def fetch(start: int, stop: int) -> Samples:
        cuts = {*range(start, stop, _PIECE_SAMPLES), *(e for e in edges if start < e < stop), stop}
        return np.hstack([piece(*each) for each in pairwise(sorted(cuts))])

    return replace(
        recording,
        signal=msgspec.structs.replace(recording.signal, rate_hz=rate_hz),
        samples=edges[-1],
        first_sample=round(recording.first_sample / step),
        fetch=fetch,
        fetch_stored=None,
        gaps=sorted(set(edges[1:-1]) - {edges[-1]}),
        events=[
            each._replace(start=math.ceil(each.start / step), stop=math.ceil(each.stop / step))
            for each in recording.events
        ],
    ).noted(
        f"Recordings at {recording.rate_hz:g} Hz are resampled to {rate_hz:g} Hz, the lowest rate."
    )

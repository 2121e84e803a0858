"""Looking for amplifiers on the Lab Streaming Layer."""

from typing import NamedTuple

from .lsl_library import load_pylsl

_LOOK_S = 1.0
"""liblsl asks its known peers half a second after it has asked by multicast."""


class Stream(NamedTuple):
    name: str
    kind: str
    channels: int
    rate_hz: float


def visible_streams() -> list[Stream]:
    """Those that could carry a brain signal: numbers at a regular rate, so no markers."""
    pylsl = load_pylsl()
    return sorted(
        Stream(found.name(), found.type(), found.channel_count(), found.nominal_srate())
        for found in pylsl.resolve_streams(_LOOK_S)
        if found.nominal_srate() > 0 and found.channel_format() != pylsl.cf_string
    )

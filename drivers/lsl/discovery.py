"""Looking for amplifiers on the Lab Streaming Layer."""

import time
from typing import Any, NamedTuple

from bci.errors import InputError, listing

from .library import load_pylsl

_SEARCH_S = 5.0
LOOK_S = 0.65
"""How long one search lasts. liblsl asks its known peers only half a second after it multicasts."""
FORGET_S = 1.5
"""A search in the background forgets a stream that has not answered for this long."""


class Stream(NamedTuple):
    name: str
    kind: str
    channels: int
    rate_hz: float


def visible_streams() -> list[Stream]:
    """The streams that could carry a brain signal: numbers at a regular rate, so not markers."""
    pylsl = load_pylsl()
    return sorted(
        Stream(found.name(), found.type(), found.channel_count(), found.nominal_srate())
        for found in pylsl.resolve_streams(1.5 * LOOK_S)
        if found.nominal_srate() > 0 and found.channel_format() != pylsl.cf_string
    )


def visible_marker_streams() -> list[str]:
    """The names of the streams that could carry cues: text, or numbers with no regular rate."""
    pylsl = load_pylsl()
    return sorted(
        found.name()
        for found in pylsl.resolve_streams(1.5 * LOOK_S)
        if found.nominal_srate() <= 0 or found.channel_format() == pylsl.cf_string
    )


def find_stream(name: str, option: str) -> Any:
    pylsl, deadline = load_pylsl(), time.monotonic() + _SEARCH_S
    while True:
        visible = pylsl.resolve_streams(LOOK_S)
        if found := only_stream(name, visible):
            return found
        if time.monotonic() > deadline or not name:
            raise InputError(
                f"There is no LSL stream named '{name}'. The visible streams are: "
                f"{listing(sorted(each.name() for each in visible))}. Start the device's LSL "
                f"program, and give its name as {option} lsl:NAME."
            )


def only_stream(name: str, visible: list[Any]) -> Any:
    """The stream with this name, or None. Raises `InputError` if several have the name."""
    matches = [each for each in visible if each.name() == name]
    if len(matches) > 1:
        each = (f"{m.type()} with the ID '{m.source_id()}' on {m.hostname()}" for m in matches)
        raise InputError(
            f"{len(matches)} LSL streams share the name '{name}': {listing(each)}. Stop or rename "
            f"all but one."
        )
    return matches[0] if matches else None

"""Which channels are not taken for brain contacts, and why."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from bci.channel_names import bare_name
from bci.errors import spans
from bci.recording.channel_kinds import coordinate_sets, is_doubtful, kind_by_name
from bci.recording.reading.units import retyped
from bci.recording.recording import Recording
from bci.recording.series import series_in
from bci.recording.signal import MICROVOLTS, NO_UNIT

_EXCERPT_SAMPLES = 2048
# A digital line repeats its last value nearly always, and a brain signal seldom.
_HELD_BY_A_LINE = 0.9


def why_set_aside(recording: Recording) -> dict[str, str]:
    """A short reason for each channel that is not neural, in channel order."""
    inputs = [channel.name for channel in recording.signal.channels if not channel.neural]
    coordinates = {name for own in coordinate_sets(inputs, set(inputs)) for name in own}
    reasons = {}
    for channel in recording.signal.channels:
        if channel.neural:
            continue
        name, former = channel.name, recording.former_names.get(channel.name, "")
        if name in recording.set_aside:
            reasons[name] = recording.set_aside[name]
        elif kind_by_name(name) == channel.kind:
            reasons[name] = f"{channel.kind}, going by its name"
        elif kind_by_name(former) == channel.kind:
            reasons[name] = f"{channel.kind}, going by its name in the file, {former}"
        elif name in coordinates:
            reasons[name] = "a coordinate, going by its name"
        elif channel.kind == "MISC" and channel.unit not in (MICROVOLTS, NO_UNIT):
            reasons[name] = f"its unit, {channel.unit}, is no voltage"
        else:
            reasons[name] = f"{channel.kind}, going by the file's header"
    return reasons


def with_doubts_settled(recording: Recording, typed: Collection[str]) -> Recording:
    """Settle the channels such as STI1 that may be contacts or inputs, unless a sidecar has `typed`
    them. A series that looks like a shaft is one, unless its samples are those of digital lines."""
    doubtful = [c for c in recording.signal.channels if c.name not in typed and is_doubtful(c.name)]
    # These were scaled as voltages while they might still be contacts.
    kinds = {c.name: c.kind for c in doubtful if c.kind == "TRIG"}
    lines: dict[str, str] = {}
    notes = []
    for own in series_in([c.name for c in doubtful if c.neural]).values():
        if _are_lines(recording, own):
            kinds |= {name: kind_by_name(name) or "MISC" for name in own}
            lines |= dict.fromkeys(own, "an input, going by its name and the levels that it holds")
        # A name that is doubtful by itself, as CO2 between CO1 and CO3, leaves no doubt.
        elif len(own) > 1:
            notes.append(
                f"{spans([bare_name(name) for name in own])} are taken for a shaft's contacts. If "
                f"they are an amplifier's inputs, leave them out with --exclude, or give their "
                f"types in a channels.tsv."
            )
    settled = replace(retyped(recording, kinds), set_aside=recording.set_aside | lines)
    return settled.noted(*notes)


def _are_lines(recording: Recording, names: Collection[str]) -> bool:
    """Whether all these channels hold their levels, at a time when the other contacts do not."""
    start = max(recording.samples - _EXCERPT_SAMPLES, 0) // 2
    excerpt = recording.read(start, start + _EXCERPT_SAMPLES)
    if excerpt.shape[1] < 2:
        return False
    held = (excerpt[:, 1:] == excerpt[:, :-1]).mean(axis=1) > _HELD_BY_A_LINE
    neural = [channel.neural for channel in recording.signal.channels]
    return bool(held[np.isin(recording.channels, list(names))].all() and not held[neural].all())

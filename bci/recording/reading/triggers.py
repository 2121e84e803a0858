"""Events from trigger channels, and from inputs such as a photodiode."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bci.arrays import Floats, Samples
from bci.channel_names import bare_name
from bci.errors import listing
from bci.recording.cues.inputs import Level, Pulse
from bci.recording.reading.trigger_lines.cues import Cues, cues_on
from bci.recording.reading.trigger_lines.survey import survey
from bci.recording.recording import Marker, Onset, Recording, is_remark, make_markers
from bci.recording.signal import MICROVOLTS, NO_UNIT, Channel

_LIGHT = r"pho|photo[\W_]*(diode|cell|sensor|detector|transistor)?|diode|light([\W_]*sensor)?"
_VOLTAGE = r"dc|ttl|din|ain|ainp|adc|analog(ue)?([\W_]*in(put)?)?|sync[a-z]*|mkr|mark|erg|aux|cue"
_RACK = r"dc|ttl|din|pho|trig|trg"
"""A series of these may have been taken for a shaft's contacts."""
_SENSOR = re.compile(
    r"force|grip|glove|dynamo|posit|puls[e_]*ox|pleth|s[ap]o2|co2|resp|acc|gyro|gonio|mic|audio",
    re.IGNORECASE,
)
_CROSSTALK_SHARE, _CROSSTALK_WITHIN_S = 0.05, 0.05


def with_trigger_events(recording: Recording, start: int, stop: int) -> Recording:
    """Add the events that its trigger channels and inputs carry between these samples.

    They are labelled `128`, or `NAME=128` if there are several such channels. A pulse lasts until
    the next one. A code or a level that is held lasts as long as it is held, and then the stretches
    between are events too.
    """
    channels = recording.signal.channels
    rows = [row for row, channel in enumerate(channels) if may_carry_cues(channel)]
    if not rows or stop <= start:
        return recording
    lines = {
        line.row: cues_on(recording, line) for line in survey(recording, rows, range(start, stop))
    }
    active = {row: cues for row, cues in lines.items() if cues.stretches}
    active = {
        row: cues
        for row, cues in active.items()
        if not any(_is_crosstalk(cues, other, recording.rate_hz) for other in active.values())
    }
    # A digital port counts even when unused, so that its neighbour's labels do not depend on that.
    ports = [
        row
        for row in rows
        if channels[row].kind == "TRIG" and (row in active or lines[row].is_digital)
    ]
    own_labels = {event.label for event in recording.events}
    events, notes = list(recording.events), []
    for row, cues in active.items():
        is_alone = len(ports if row in ports else active) == 1
        clashes = not cues.is_digital and any(
            str(each.code) in own_labels for each in cues.stretches
        )
        prefix = "" if is_alone and not clashes else f"{channels[row].name}="
        events += _markers(cues, prefix, stop)
        notes.append(cues.describe(channels[row].name, prefix, not all(map(is_remark, own_labels))))
    if idle := [
        channels[row].name for row in rows if row not in active and not channels[row].neural
    ]:
        notes.append(
            f"No cues were found on {listing(idle, 6)}: "
            f"{'it is' if len(idle) == 1 else 'they are'} idle, or without steady levels or pulses."
        )
    recording = replace(recording, events=sorted(events, key=lambda event: event.start))
    return _giving_codes(recording, {row: c.decode for row, c in lines.items() if c.decode}).noted(
        *notes
    )


def may_carry_cues(channel: Channel) -> bool:
    """A trigger channel, or one that is named like a photodiode or an amplifier's spare input."""

    def is_named(words: str) -> bool:
        pattern = rf"(.*[\W_])?({words})([\W_\d].*)?"
        return re.fullmatch(pattern, bare_name(channel.name), re.IGNORECASE) is not None

    if channel.neural:
        return is_named(_RACK)
    if channel.kind != "MISC" or _SENSOR.search(channel.name):
        return channel.kind == "TRIG"
    return is_named(_LIGHT) or (is_named(_VOLTAGE) and channel.unit in (MICROVOLTS, NO_UNIT))


def _is_crosstalk(faint: Cues, strong: Cues, rate_hz: float) -> bool:
    """Whether an unused input merely picks up its neighbour."""
    if not faint.swing or faint.swing > _CROSSTALK_SHARE * strong.swing:
        return False
    theirs = np.array(
        [at for each in strong.stretches for at in (each.start, each.start + each.length)]
    )
    misses = [np.abs(theirs - each.start).min() for each in faint.stretches]
    return bool(np.median(misses) < _CROSSTALK_WITHIN_S * rate_hz)


def _markers(cues: Cues, prefix: str, stop: int) -> list[Marker]:
    markers = make_markers([(f"{prefix}{code}", at, n) for code, at, n in cues.stretches], stop)
    if cues.is_digital:
        return markers
    return [(Pulse if isinstance(marker, Onset) else Level)(*marker) for marker in markers]


def _giving_codes(
    recording: Recording, decoders: dict[int, Callable[[NDArray[Any]], Floats]]
) -> Recording:
    """Make these rows read as their codes, so that a playback records what the events say."""
    if not decoders or (stored := recording.fetch_stored) is None:
        return recording

    def fetch(start: int, stop: int) -> Samples:
        values = recording.fetch(start, stop)
        for row, numbers in zip(decoders, stored(list(decoders), start, stop), strict=True):
            values[row] = decoders[row](numbers)
        return values

    return replace(recording, fetch=fetch)

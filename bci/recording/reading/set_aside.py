"""Why a channel is not taken for a brain contact."""

from bci.recording.recording import Recording
from bci.recording.signal import MICROVOLTS, NO_UNIT, channel_kind


def why_set_aside(recording: Recording) -> dict[str, str]:
    """A short reason for each channel that is not neural, in channel order."""
    reasons = {}
    for channel in recording.signal.channels:
        if channel.neural:
            continue
        if channel.name in recording.set_aside:
            reasons[channel.name] = recording.set_aside[channel.name]
        elif channel_kind(channel.name, None) == channel.kind:
            reasons[channel.name] = f"{channel.kind} by its name"
        elif channel.unit not in (MICROVOLTS, NO_UNIT):
            reasons[channel.name] = f"its unit, {channel.unit}, is no voltage"
        else:
            reasons[channel.name] = f"{channel.kind} in the file"
    return reasons

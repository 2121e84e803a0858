"""What is in a recording."""

from collections import Counter, defaultdict
from typing import Any

from bci.errors import listing, printable
from bci.recording.reading.set_aside import why_set_aside
from bci.recording.recording import Recording


def describe(recording: Recording) -> dict[str, Any]:
    """The content of `bci info --json`."""
    return {
        "channels": recording.channels,
        "rate_hz": recording.rate_hz,
        "samples": recording.samples,
        "events": recording.event_counts(),
        "format": recording.format,
        "duration_s": recording.duration_s,
        "channel_types": {channel.name: channel.kind for channel in recording.signal.channels},
        "bad_channels": list(recording.bad_channels),
        "gaps": list(recording.gaps),
        "mains_hz": recording.mains_hz,
        "subject": recording.subject,
        "origin": recording.signal.origin,
        "simulated": recording.signal.origin != "live",
        "set_aside": why_set_aside(recording),
        "notes": list(recording.notes),
    }


def describe_in_words(recording: Recording) -> str:
    kinds = Counter(channel.kind for channel in recording.signal.channels)
    aside = defaultdict[str, list[str]](list)
    for name, why in why_set_aside(recording).items():
        aside[why].append(name)
    origin = {"live": "", "simulated": ", simulated", "playback": ", recorded from playback"}
    facts = {
        "Format": recording.format + origin[recording.signal.origin],
        "Subject": recording.subject,
        "Rate": f"{recording.rate_hz:g} Hz",
        "Length": f"{recording.duration_s:.6g} s ({recording.samples} samples)",
        "Channels": listing(f"{count} {kind}" for kind, count in kinds.items()),
        "Names": ", ".join(recording.channels),
        "Bad": ", ".join(f"{name} ({why})" for name, why in recording.bad_channels.items()),
        "Mains": recording.mains_hz and f"{recording.mains_hz:g} Hz",
        "Gaps": recording.gaps
        and "at " + listing(f"{gap / recording.rate_hz:.2f} s" for gap in recording.gaps),
        "Events": str(len(recording.events) or "none"),
    }
    lines = [f"{name + ':':10}{text}" for name, text in facts.items() if text]
    lines += [f"{count:8}  {label}" for label, count in recording.event_counts().items()]
    lines += ["Not used as brain signal:"] * bool(aside)
    lines += [f"          {listing(names, 40)}: {why}" for why, names in aside.items()]
    lines += [f"{'Note:':10}{note}" for note in recording.notes]
    return "\n".join(map(printable, lines))

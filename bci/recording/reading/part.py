"""The part of a recording that `--from` and `--to` choose."""

import math
import re
from dataclasses import replace

from bci.errors import InputError
from bci.recording.recording import Recording

Time = float | str | None
"""From the file's beginning: seconds, or text such as `90`, `1:30` or `13:05:00`."""

_TIME = re.compile(r"(?:(?:(\d+):)?(\d+):)?(\d+(?:\.\d*)?|\.\d+)\s*(s|min|h)?")
_SECONDS_PER = {None: 1, "s": 1, "min": 60, "h": 3600}


def part_between(recording: Recording, start: Time, stop: Time) -> range:
    """The samples between two times. A `stop` beyond the end is the end."""
    rate_hz, samples = recording.rate_hz, recording.samples
    first = 0 if start is None else round(_seconds(start, "--from") * rate_hz)
    last = samples if stop is None else min(round(_seconds(stop, "--to") * rate_hz), samples)
    if first >= last and (start, stop) != (None, None):
        raise InputError(
            f"--from and --to leave nothing of {recording.name}, which lasts "
            f"{recording.duration_s:g} s. Count both from the file's beginning, and give the "
            f"earlier time to --from."
        )
    return range(first, last)


def only(part: range, recording: Recording) -> Recording:
    """The recording as if its file held nothing else."""
    if len(part) == recording.samples:
        return recording
    first, last, stored = part.start, part.stop, recording.fetch_stored
    return replace(
        recording,
        samples=len(part),
        first_sample=recording.first_sample + first,
        fetch=lambda start, stop: recording.fetch(first + start, first + stop),
        fetch_stored=stored
        and (lambda rows, start, stop: stored(rows, first + start, first + stop)),
        events=[
            each._replace(start=max(each.start, first) - first, stop=min(each.stop, last) - first)
            for each in recording.events
            if each.start < last and (first <= each.start or first < each.stop)
        ],
        gaps=[gap - first for gap in recording.gaps if first < gap < last],
    ).noted(
        f"Only the part from {first / recording.rate_hz:g} to {last / recording.rate_hz:g} s is "
        f"used, and times count from its beginning."
    )


def _seconds(time: float | str, option: str) -> float:
    seconds = math.nan if isinstance(time, str) else float(time)
    if isinstance(time, str) and (match := _TIME.fullmatch(time.strip().lower())):
        hours, minutes, last = (float(each or 0) for each in match.groups()[:3])
        if not (match[2] and match[4]):
            seconds = 3600 * hours + 60 * minutes + last * _SECONDS_PER[match[4]]
    if not 0 <= seconds < 1e12:
        raise InputError(
            f"{option} {time} is not a time. Give seconds from the file's beginning, as in 90, or "
            f"hours, minutes and seconds, as in 13:05:00."
        )
    return seconds

"""Events from a table: a BIDS sidecar, or the file that `--events` names."""

import warnings
from dataclasses import replace
from pathlib import Path

from bci.errors import DataWarning
from bci.recording.recording import Recording, make_markers
from bci.recording.text.tables import Row, read_table

_SECONDS_PER = dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0)
_SECONDS_PER |= dict.fromkeys(("ms", "msec", "msecs", "millisecond", "milliseconds"), 1e-3)
_SECONDS_PER |= {"us": 1e-6, "µs": 1e-6, "min": 60.0}
_ONSET_COLUMNS: tuple[str, ...] = ("time",)
_LABEL_COLUMNS: tuple[str, ...] = ("label", "event", "type", "description", "value")


def with_events_from(path: Path, recording: Recording, strict: bool = False) -> Recording:
    """An events table: `onset` and, if wanted, `duration` in seconds, and a label.

    BIDS lets a sidecar go without labels; with `strict`, every row must be a whole event.
    """
    events = []
    required = {"onset": _ONSET_COLUMNS} | ({"trial_type": _LABEL_COLUMNS} if strict else {})
    for row in read_table(path, required):
        onset_s, duration_s = _seconds(row, "onset"), _seconds(row, "duration") or 0.0
        label = next(filter(None, map(row.text, ("trial_type", *_LABEL_COLUMNS))), None)
        if strict and (onset_s is None or label is None):
            raise row.error("the onset or the label is missing. Fill it in, or remove the row")
        if duration_s < 0 or max(abs(onset_s or 0), duration_s) > 1e12:
            raise row.error("the onset or duration is out of range. Give both in seconds")
        if onset_s is not None and label is not None:
            rate_hz = recording.rate_hz
            events.append((label, round(onset_s * rate_hz), round(duration_s * rate_hz)))
    markers = make_markers(events, recording.samples)
    if strict and len(markers) < len(events):
        message = (
            f"{len(events) - len(markers)} of the {len(events)} events in {path.name} lie "
            f"outside the "
            f"recording's {recording.duration_s:g} s, and are left out. Are the onsets in seconds?"
        )
        warnings.warn(message, DataWarning, stacklevel=1)
    return replace(recording, events=markers)


def _seconds(row: Row, column: str) -> float | None:
    factor, value = row.factor(column, _SECONDS_PER) or 1.0, row.number(column)
    return None if value is None else value * factor

"""Events from a table: a BIDS sidecar, or the file that `--events` names."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from bci.errors import DataWarning, InputError, listing
from bci.recording.cues.series import RECURRING
from bci.recording.reading.event_labels import (
    LABEL_COLUMNS,
    Labels,
    UnclearLabelsError,
    find_labels,
)
from bci.recording.recording import GAP_LABELS, Marker, Recording, is_bad, is_remark, make_markers
from bci.recording.text.files import read_text
from bci.recording.text.tables import Row, parse_table

_SECONDS_PER = dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0)
_SECONDS_PER |= dict.fromkeys(("ms", "msec", "msecs", "millisecond", "milliseconds"), 1e-3)
_SECONDS_PER |= {"us": 1e-6, "µs": 1e-6, "min": 60.0}
_ONSET_COLUMNS = ("time", "onset_time", "start", "start_time")
_END_COLUMNS = ("end", "end_time", "stop", "stop_time")
_COME_FROM = "The cues come from"


def with_events_from(path: Path, recording: Recording, strict: bool = False) -> Recording:
    """An events table: `onset` and, if wanted, `duration` in seconds, and a label.

    BIDS lets a sidecar go without labels; with `strict`, every row must be a whole event. A table
    that only marks bad stretches leaves the recording its cues.
    """
    rows = parse_table(read_text(path), {"onset": _ONSET_COLUMNS}, str(path), LABEL_COLUMNS)
    labels = _labels(path, rows, strict, recording)
    if labels is None:
        return recording
    events, rate_hz = [], recording.rate_hz
    for row, label in zip(rows, labels.of_rows, strict=True):
        onset_s = _seconds(row, "onset")
        duration_s = _duration(row, onset_s or 0.0)
        if strict and (onset_s is None or label is None):
            raise row.error("the onset or the label is missing. Fill it in, or remove the row")
        if duration_s < 0 or max(abs(onset_s or 0), duration_s) > 1e12:
            raise row.error("the onset or duration is out of range. Give both in seconds")
        if onset_s is not None and label is not None:
            events.append((label, round(onset_s * rate_hz), round(duration_s * rate_hz)))
    markers = make_markers(events, recording.samples)
    if strict and len(markers) < len(events):
        message = (
            f"{len(events) - len(markers)} of the {len(events)} events in {path.name} lie "
            f"outside the "
            f"recording's {recording.duration_s:g} s, and are left out. Are the onsets in seconds?"
        )
        warnings.warn(message, DataWarning, stacklevel=1)
    _check_lengths(path, events, recording.samples)
    # A gap is known as one, and is no event as well.
    given = [e for e in markers if e.label not in GAP_LABELS or e.start < e.stop]
    recording = replace(recording, gaps=_with_marked(recording, markers))
    bad = _bad_beside(given, recording)
    if given and all(is_remark(event.label) for event in given):
        cues = [event for event in recording.events if not is_remark(event.label)]
        return replace(recording, events=_in_order(*cues, *bad, *given))

    notes = [note for note in recording.notes if not note.startswith(_COME_FROM)]
    if rows:
        notes.append(_about(labels, strict, 0 if strict else len(rows) - len(markers)))
    if bad and strict:
        message = (
            f"The recording has stretches marked bad ({len(bad)}) that {path.name} lacks. They no "
            f"longer count, since --events replaces its events. To keep them, add them to it."
        )
        warnings.warn(message, DataWarning, stacklevel=1)
    elif bad:
        given = _in_order(*given, *bad)
        notes.append("The file's own bad stretches count too, although events.tsv lacks them.")
    return replace(recording, events=given, notes=notes)


def has_cues_from_table(recording: Recording) -> bool:
    has_cues = not all(is_remark(event.label) for event in recording.events)
    return has_cues and any(note.startswith(_COME_FROM) for note in recording.notes)


def _in_order(*events: Marker) -> list[Marker]:
    return sorted(events, key=lambda event: event.start)


def _bad_beside(given: Sequence[Marker], recording: Recording) -> list[Marker]:
    """The recording's bad stretches, but for those that the table has in a form of its own."""
    theirs = [event for event in given if is_bad(event.label)]
    return [
        own
        for own in recording.events
        if is_bad(own.label) and own.label not in GAP_LABELS
        if not any(each.start <= own.stop and own.start <= each.stop for each in theirs)
    ]


def _check_lengths(path: Path, events: Sequence[tuple[str, int, int]], samples: int) -> None:
    inside = [start + length for _, start, length in events if start < samples]
    if sum(stop > samples for stop in inside) > max(len(inside) / 2, RECURRING):
        message = (
            f"Most events in {path.name} last beyond the recording's end. If the durations are not "
            f"in seconds, say so in the header, as in duration_ms."
        )
        warnings.warn(message, DataWarning, stacklevel=1)


def _labels(path: Path, rows: Sequence[Row], strict: bool, recording: Recording) -> Labels | None:
    """None for a sidecar that says less than the recording's own events do."""
    try:
        labels = find_labels(rows)
    except UnclearLabelsError as unclear:
        problem = f"The labels in {path.name} may be in any of the columns {listing(unclear.args)}."
        remedy = "Name the right one trial_type."
        if strict:
            raise InputError(f"{problem} {remedy}") from None
    else:
        has_any = any(labels.of_rows) or not rows
        if strict or labels.columns or (has_any and not recording.events):
            return labels
        problem = f"{path.name} labels no events."
        remedy = "To use it, give it a column trial_type with a label in each row."
    message = f"{problem} It is left out, and only the recording's own events count. {remedy}"
    warnings.warn(message, DataWarning, stacklevel=1)
    return None


def _about(labels: Labels, strict: bool, left_out: int) -> str:
    # The table's own name may be the patient's.
    source = "the table of --events" if strict else "the sidecar events.tsv"
    by = f"labelled by {' and '.join(labels.columns)}" if labels.columns else "which has no labels"
    lost = f" Left out, for want of a label or a time within the recording: {left_out} of its rows."
    return f"{_COME_FROM} {source}, {by}.{lost * bool(left_out)}"


def _with_marked(recording: Recording, markers: Sequence[Marker]) -> list[int]:
    """Its gaps, and those that only the table knows of."""
    marked = {e.start for e in markers if e.label in GAP_LABELS and 0 < e.start == e.stop}
    known = {gap + rounding for gap in recording.gaps for rounding in (-1, 0, 1)}
    return sorted({*recording.gaps, *(marked - known)})


def _duration(row: Row, onset_s: float) -> float:
    if "duration" in row.cells:
        return _seconds(row, "duration") or 0.0
    ends_s = (_seconds(row, column) for column in _END_COLUMNS if row.is_number(column))
    if (end_s := next((each for each in ends_s if each is not None), None)) is not None:
        return end_s - onset_s
    # An offset may also be a delay, which is no time in the recording.
    return max((_seconds(row, "offset") or 0.0) - onset_s, 0.0) if row.is_number("offset") else 0.0


def _seconds(row: Row, column: str) -> float | None:
    factor, value = row.factor(column, _SECONDS_PER) or 1.0, row.number(column)
    return None if value is None else value * factor

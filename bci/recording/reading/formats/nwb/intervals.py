"""Events from an NWB file's trials, its other tables of times, and its annotations."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from bci.arrays import Floats
from bci.recording.reading.formats.containers.conditions import as_text, label_rows
from bci.recording.recording import BAD, is_bad

_TIME_COLUMNS = ("start_time", "stop_time", "timestamp", "duration", "timeseries")
_MOST_TAGS = 16
_BRIEF_S = 0.01


class _Table(NamedTuple):
    name: str
    starts_s: Floats
    stops_s: Floats
    """NaN for an event with no length."""
    labels: list[list[str]]
    about_labels: str


def read_events(
    nwb: Any, samples_at: Callable[[Floats], Floats], samples: int
) -> tuple[list[tuple[str, int, int]], list[str]]:
    """(label, start, length), and a note on each table. Times count from the session's start."""
    events: list[tuple[str, int, int]] = []
    notes = []
    for table in sorted(_tables(nwb), key=lambda table: (table.name != "trials", table.name)):
        timed = table.stops_s > table.starts_s
        starts = samples_at(table.starts_s)
        stops = np.where(timed, samples_at(table.stops_s), starts)
        # An interval that has a length but no samples lies in a gap.
        brief = timed & (table.stops_s - table.starts_s <= _BRIEF_S)
        kept = (starts < samples) & np.where(timed & ~brief, stops > starts.clip(0), starts >= 0)
        taken = {label for label, _, _ in events if not is_bad(label)}
        for row in np.flatnonzero(kept):
            start, stop = int(max(starts[row], 0)), int(min(stops[row], samples))
            events += [
                (f"{table.name}/{label}" if label in taken else label, start, stop - start)
                for label in table.labels[row]
            ]
        if len(kept):
            lost = len(kept) - int(kept.sum())
            notes.append(
                f"Events come from the table '{table.name}', {table.about_labels}."
                + (f" Of its {len(kept)} rows, {lost} lie outside this signal." if lost else "")
            )
    return events, notes


def _tables(nwb: Any) -> Iterator[_Table]:
    from hdmf.common import DynamicTable
    from pynwb.misc import AnnotationSeries

    for each in nwb.objects.values():
        if isinstance(each, AnnotationSeries):
            starts_s = np.asarray(each.get_timestamps(), dtype=float)
            labels = [[text] if text else [] for text in map(as_text, each.data[:])]
            yield _Table(each.name, starts_s, starts_s * np.nan, labels, "labelled by their text")
        elif isinstance(each, DynamicTable) and {"start_time", "timestamp"} & set(each.colnames):
            yield _from_columns(each)


def _from_columns(table: Any) -> _Table:
    """A TimeIntervals has start and stop times. An EventsTable has timestamps and durations."""
    from hdmf.common import DynamicTableRegion

    def seconds(column: str) -> Floats:
        if column not in table.colnames:
            return np.full(len(table), np.nan)
        return np.asarray(table[column].data, dtype=float)

    starts_s, stops_s = seconds("start_time"), seconds("stop_time")
    if "start_time" not in table.colnames:
        starts_s = seconds("timestamp")
        stops_s = starts_s + seconds("duration")
    if table.name == "invalid_times":
        label = f"{BAD}invalid_times"
        return _Table(table.name, starts_s, stops_s, [[label]] * len(table), f"as {label}")
    columns = {}
    for name in table.colnames:
        values = getattr(table[name], "target", table[name])
        # Leave out references, and columns that hold a whole array for each row.
        plain = not isinstance(values, DynamicTableRegion) and len(np.shape(values.data)) == 1
        if name not in _TIME_COLUMNS and plain and len(values) <= _MOST_TAGS * len(table):
            columns[name] = table[name][:]
    return _Table(table.name, starts_s, stops_s, *label_rows(columns, len(table), table.name))

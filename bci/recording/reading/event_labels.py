"""Which columns of an events table say what each event is."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from bci.decoding.adaptation import MOVE, REST
from bci.recording.recording import is_remark, loosely
from bci.recording.text.tables import Row

_VALUE = "value"
_USUAL = ("trial_type", "label", "event", "type", "description")
_OTHERS = (
    *("event_type", "eventtype", "trialtype", "event_name", "stim_type", "condition", "cue"),
    *("task", "movement", "class", "stimulus", "stim", "annotation", "marker", "name"),
)
_CODES = (_VALUE, "code", "event_code", "event_id", "event_value", "trigger", "stimuluscode")
LABEL_COLUMNS = (*_USUAL, *_OTHERS, *_CODES)
_NEVER_LABELS = re.compile(
    r"|onset|duration|(end|stop)(_time)?|sample|trial|run|session"
    r"|.*(patient|subject|participant|birth|date).*"
)
_UNLABELLED = "cue"


class Labels(NamedTuple):
    of_rows: list[str | None]
    columns: list[str]
    """Those that they come from. None at all, if the table holds nothing but times."""


class UnclearLabelsError(Exception):
    """Any of several columns might hold the labels. Their names are the arguments."""


def find_labels(rows: Sequence[Row]) -> Labels:
    """A row's label is its first cell that is filled, in the order of `LABEL_COLUMNS`.

    Where another column tells the kinds of one label apart, they are `stimulus/1`, `stimulus/2` and
    so on, as MNE-BIDS has them. Either part then finds them too.
    """
    present = list(dict.fromkeys(column for row in rows for column in row.cells))
    filled = [column for column in present if any(row.text(column) for row in rows)]
    known = [column for column in LABEL_COLUMNS if column in filled]
    if not known and not (known := _only_column(rows, filled)):
        is_blank = any(column in present for column in LABEL_COLUMNS)
        return Labels([None if is_blank else _UNLABELLED] * len(rows), [])
    rows = _spelt_alike(rows, known)
    # Beside a usual column, the others hold details, and label no row that it leaves blank.
    usual = [column for column in known if column in (*_USUAL, _VALUE)]
    naming = usual if known[0] in _USUAL else known
    groups: dict[tuple[str, str], list[int]] = {}
    for index, row in enumerate(rows):
        if first := next(((c, text) for c in naming if (text := row.text(c))), None):
            groups.setdefault(first, []).append(index)
    tasks = [label for _, label in groups if not is_remark(label)]
    labels: list[str | None] = [None] * len(rows)
    used = {column for column, _ in groups}
    for (column, label), indices in groups.items():
        own = [rows[index] for index in indices]
        details = [c for c in known if c != column and (c == _VALUE or len(tasks) == 1)]
        if column not in _USUAL:
            details = [c for c in known if c != column]
        elif {MOVE, REST} & {each.casefold() for each in tasks}:
            details = []
        detail = None if is_remark(label) else _detail(own, column, details)
        for index, row in zip(indices, own, strict=True):
            text = row.text(detail) if detail else None
            labels[index] = f"{label}/{text}" if text and text != label else label
        used |= {detail} if detail else set()
    return Labels(labels, [column for column in known if column in used])


def _spelt_alike(rows: Sequence[Row], columns: Sequence[str]) -> list[Row]:
    """Cells that were typed a little differently get their most frequent spelling."""
    usual: dict[str, str] = {}
    cells = Counter(row.cells[column] for row in rows for column in columns if row.text(column))
    spelling = {cell: usual.setdefault(loosely(cell), cell) for cell, _ in cells.most_common()}
    return [
        replace(row, cells={column: spelling.get(cell, cell) for column, cell in row.cells.items()})
        for row in rows
    ]


def _only_column(rows: Sequence[Row], filled: Sequence[str]) -> list[str]:
    """The only column of words; or, with none, the only one of codes."""
    spare = [column for column in filled if not _NEVER_LABELS.fullmatch(column)]
    words = [c for c in spare if any(row.text(c) and not row.is_number(c) for row in rows)]
    possible = words or [column for column in spare if _kinds(rows, column)]
    # Remarks leave most rows blank, or say something else in each.
    full = [c for c in possible if 2 * sum(bool(row.text(c)) for row in rows) > len(rows)]
    possible = [column for column in full if _kinds(rows, column)] or full or possible
    if len(possible) > 1:
        raise UnclearLabelsError(*possible)
    return possible


def _kinds(rows: Sequence[Row], column: str) -> int:
    """How many different cells it has; 0 if they hardly recur, as with counts and measurements."""
    cells = [text for row in rows if (text := row.text(column))]
    return len(set(cells)) if 2 * len(set(cells)) <= len(cells) else 0


def _detail(rows: Sequence[Row], column: str, others: Sequence[str]) -> str | None:
    """The column that tells these rows' kinds apart."""
    if telling := [other for other in others if _kinds(rows, other) > 1]:
        return _VALUE if _VALUE in telling else telling[0]
    # Without a usual column, a user may know these events by their value as well as by their name.
    is_alias = (
        column not in _USUAL and _VALUE in others and len({r.text(_VALUE) for r in rows}) == 1
    )
    return _VALUE if is_alias else None

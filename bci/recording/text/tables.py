"""Tables of events, channels and electrodes, read as people save them."""

import csv
import io
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, product
from pathlib import Path
from typing import NamedTuple

from bci.errors import InputError, listing
from bci.recording.text.files import read_text

MISSING = "n/a"
_DELIMITERS = "\t;,|"
_LINES_BEFORE_HEADER = 20
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
# The minus sign, and the wide digits of East Asian keyboards.
_AS_ASCII = {ord("−"): "-"} | {ord(each) + 0xFEE0: each for each in "0123456789+-.,"}
# As in "onset [s]", "x (mm)", "onset/ms" or "duration_ms", once spaces have become underscores.
_BRACKETED_UNIT = re.compile(r"(.*?[^_])_?[(\[]_?(?:in_)?([^()\[\]]*?)\.?_?[)\]]")
_TRAILING_UNIT = re.compile(
    r"(.*?[^_/])(?:_in_|_?/_?|_)([mµu]?s|m?secs?|(?:milli)?seconds?|min|samples?|[cm]?m)"
)


@dataclass(frozen=True)
class Row:
    """The cells of one line, by the lower-case name of their column."""

    source: str
    line: int
    cells: dict[str, str]
    units: Mapping[str, str] = field(default_factory=dict)
    """The unit of each column whose header states one. It is left out of the column's name."""

    def text(self, column: str) -> str | None:
        cell = self.cells.get(column, "")
        return None if cell.lower() in ("", MISSING) else cell

    def number(self, column: str) -> float | None:
        """A decimal comma counts as a point, and there are no thousands separators."""
        cell = self.text(column)
        if cell is None or cell.lower() in ("nan", "na", "#n/a"):
            return None
        plain = cell.translate(_AS_ASCII)
        if not _NUMBER.fullmatch(plain) or not math.isfinite(float(plain.replace(",", "."))):
            raise self.error(f"the {column} '{cell}' is not a number. Write it like 1234.5")
        return float(plain.replace(",", "."))

    def is_number(self, column: str) -> bool:
        return _NUMBER.fullmatch(self.cells.get(column, "").translate(_AS_ASCII)) is not None

    def factor(self, column: str, per_unit: Mapping[str, float]) -> float | None:
        """Look up the column's unit in `per_unit`; None if the header states no unit."""
        unit = self.units.get(column)
        if unit is not None and unit not in per_unit:
            raise InputError(
                f"{self.source} gives the {column} in '{unit}', which is not a known unit. Give it "
                f"in {next(iter(per_unit))}, and say so in the header."
            )
        return None if unit is None else per_unit[unit]

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.source}, line {self.line}: {problem}.")


class _Header(NamedTuple):
    columns: list[str]
    units: dict[str, str]


def read_table(path: Path, required: Mapping[str, Sequence[str]]) -> list[Row]:
    """Read a table with the `required` columns, each given with the other names it may go by."""
    return parse_table(read_text(path), required, str(path))


def parse_table(
    text: str, required: Mapping[str, Sequence[str]], source: str, telling: Collection[str] = ()
) -> list[Row]:
    """A line that also names one of the `telling` columns is the header rather than an earlier one
    that does not, which may be a title."""
    lines = text.replace("\0", "").split("\n")
    # The header is the first line that names the columns; it also shows what the delimiter is.
    filled = (start for start, line in enumerate(lines) if line.strip())
    found = []
    try:
        for start, delimiter in product(islice(filled, _LINES_BEFORE_HEADER + 1), _DELIMITERS):
            if header := _header(lines[start], delimiter, required):
                found.append((start, delimiter, header))
                if not telling or any(column in telling for column in header.columns):
                    return _rows(lines, start, delimiter, header, source)
        if found:
            return _rows(lines, *found[0], source)
    except csv.Error as error:
        raise InputError(f"{source} is not a table: {error}. Save it as CSV or TSV.") from error
    raise InputError(
        f"{source} has no header line with the columns {listing(required)}. Add one, and separate "
        f"the columns by tabs, commas or semicolons."
    )


def _header(line: str, delimiter: str, required: Mapping[str, Sequence[str]]) -> _Header | None:
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    columns = [re.sub(r"[\s-]+", "_", cell.strip().lstrip("#").strip().lower()) for cell in cells]
    units = {}
    matches = [_BRACKETED_UNIT.fullmatch(c) or _TRAILING_UNIT.fullmatch(c) for c in columns]
    stated = [(index, match[1], match[2]) for index, match in enumerate(matches) if match]
    # Of two columns for one quantity, the one that counts samples is the less useful.
    for index, name, unit in sorted(stated, key=lambda each: each[2].startswith("sample")):
        if name not in columns:
            columns[index], units[index] = name, unit
    for name, other_names in required.items():
        found = next((each for each in (name, *other_names) if each in columns), None)
        if found is None:
            return None
        columns[columns.index(found)] = name
    return _Header(columns, {columns[index]: unit for index, unit in units.items()})


def _rows(lines: list[str], start: int, delimiter: str, header: _Header, source: str) -> list[Row]:
    columns = header.columns
    body = io.StringIO("\n".join(lines[start + 1 :]))
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True, strict=False)
    rows = []
    for untrimmed in reader:
        cells = [cell.strip() for cell in untrimmed]
        row = Row(
            source,
            start + 1 + reader.line_num,
            dict(zip(columns, cells, strict=False)),
            header.units,
        )
        if any(cells[len(columns) :]):
            raise row.error(
                f"there are {len(cells)} cells for {len(columns)} columns. Put quotes around any "
                f"cell that holds a {delimiter!r}"
            )
        if any("\n" in cell and delimiter in cell for cell in cells):
            raise row.error("a quote that opened above takes in whole rows. Close or remove it")
        if any(cells):
            rows.append(row)
    return rows


def format_rows(rows: Iterable[Sequence[object]]) -> str:
    """Lines of a tab-separated table. None becomes n/a."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows([MISSING if cell is None else cell for cell in row] for row in rows)
    return text.getvalue()


def spreadsheet_text(cell: object) -> object:
    """A cell that a spreadsheet will show, and not take for a formula."""
    return (
        f"'{cell}"
        if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        else cell
    )

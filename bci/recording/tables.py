"""Tables of events, channels and electrodes, read as people save them."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from bci.errors import InputError, listing
from bci.recording.files import read_text

MISSING = "n/a"
_DELIMITERS = "\t;,|"
_LINES_BEFORE_HEADER = 20
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Row:
    """The cells of one line, by the lower-case name of their column."""

    source: str
    line: int
    cells: dict[str, str]

    def text(self, column: str) -> str | None:
        cell = self.cells.get(column, "")
        return None if cell.lower() in ("", MISSING) else cell

    def number(self, column: str) -> float | None:
        """A decimal comma counts as a point, and there are no thousands separators."""
        cell = self.text(column)
        if cell is None or cell.lower() in ("nan", "na", "#n/a"):
            return None
        plain = cell.replace("−", "-")
        if not _NUMBER.fullmatch(plain) or not math.isfinite(float(plain.replace(",", "."))):
            raise self.error(f"the {column} '{cell}' is not a number. Write it like 1234.5")
        return float(plain.replace(",", "."))

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.source}, line {self.line}: {problem}.")


def read_table(path: Path, required: Mapping[str, Sequence[str]]) -> list[Row]:
    """Read a table with the `required` columns, each given with the other names it may go by."""
    return parse_table(read_text(path), required, str(path))


def parse_table(text: str, required: Mapping[str, Sequence[str]], source: str) -> list[Row]:
    lines = text.replace("\0", "").split("\n")
    # The header is the first line that names the columns; it also shows what the delimiter is.
    for start, line in enumerate(lines):
        if len([earlier for earlier in lines[:start] if earlier.strip()]) > _LINES_BEFORE_HEADER:
            break
        for delimiter in _DELIMITERS if line.strip() else "":
            try:
                if columns := _columns(line, delimiter, required):
                    return _rows(lines, start, delimiter, columns, source)
            except csv.Error as error:
                raise InputError(
                    f"{source} is not a table: {error}. Save it as CSV or TSV."
                ) from error
    raise InputError(
        f"{source} has no header line with the columns {listing(required)}. Add one, and separate "
        f"the columns by tabs, commas or semicolons."
    )


def _columns(line: str, delimiter: str, required: Mapping[str, Sequence[str]]) -> list[str] | None:
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    columns = [re.sub(r"[\s-]+", "_", cell.strip().lstrip("#").strip().lower()) for cell in cells]
    for name, other_names in required.items():
        found = next((each for each in (name, *other_names) if each in columns), None)
        if found is None:
            return None
        columns[columns.index(found)] = name
    return columns


def _rows(
    lines: list[str], start: int, delimiter: str, columns: list[str], source: str
) -> list[Row]:
    body = io.StringIO("\n".join(lines[start + 1 :]))
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True, strict=False)
    rows = []
    for untrimmed in reader:
        cells = [cell.strip() for cell in untrimmed]
        row = Row(source, start + 1 + reader.line_num, dict(zip(columns, cells, strict=False)))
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

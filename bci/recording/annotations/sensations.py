"""What the patient felt when the clinic's own equipment stimulated a contact. We only record it."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from bci.recording.text.files import make_folder, write_atomically
from bci.recording.text.tables import format_rows, read_table, spreadsheet_text


class Sensation(NamedTuple):
    contact: str
    body_part: str
    quality: str
    current_ma: float | None


def read_sensations(path: Path) -> list[Sensation]:
    def text(cell: str | None) -> str:
        # Remove the apostrophe that was added to stop a spreadsheet taking the text for a formula.
        return cell[1:] if cell and spreadsheet_text(cell[1:]) == cell else cell or ""

    rows = read_table(path, {"contact": ("name", "channel", "electrode"), "body_part": ()})
    return [
        Sensation(
            text(row.text("contact")),
            text(row.text("body_part")),
            text(row.text("quality")),
            row.number("current_ma"),
        )
        for row in rows
    ]


def write_sensations(path: Path, sensations: Sequence[Sensation]) -> None:
    make_folder(path.parent)
    rows = [
        [spreadsheet_text(" ".join(c.split()) if isinstance(c, str) else c) for c in each]
        for each in sensations
    ]
    write_atomically(path, format_rows([Sensation._fields, *rows]))

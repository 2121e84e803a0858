"""A language's file: a table with the columns English and Translation."""

import re
from collections.abc import Mapping
from pathlib import Path

from bci.errors import InputError
from bci.recording.text.files import decode_text, write_atomically
from bci.recording.text.tables import format_rows, parse_table, spreadsheet_text
from bci.server.language.code_pages import guess_code_page
from bci.server.language.translation import Language, gist

_LARGEST_BYTES = 2**20
# People head the second column with their language's name.
_SECOND_HEADING = re.compile(r'(?im)^( *"?english"? *[\t;,])(?!.*translation)[^\t;,\n]*')
_GUARDED_FORMULA = re.compile(r"^'(?=[=+\-@])")
# What is left of letters that the chosen encoding could not hold.
_LOST_LETTERS = re.compile(r"\ufffd|^\W*\?\W*$|(?<![\w?])\?{2}|[A-Za-z]\?+[a-z]")


def read_language(path: Path) -> Language:
    text, cautions = _decode(path)
    text = _SECOND_HEADING.sub(r"\1translation", text, count=1)
    texts: dict[str, str] = {}
    given: dict[str, str] = {}
    lost = 0
    for row in parse_table(text, {"english": (), "translation": ()}, str(path)):
        english, translation = (
            _GUARDED_FORMULA.sub("", row.cells.get(column, ""))
            for column in ("english", "translation")
        )
        if not english:
            raise row.error("a translation has no English text beside it. Add that, or delete it")
        if translation != english and _LOST_LETTERS.search(translation):
            translation, lost = "", lost + 1
        if translation and given.setdefault(gist(english), translation) != translation:
            raise row.error(f"'{english}' has another translation above. Keep one of the two")
        texts[english] = translation or texts.get(english, "")
    if lost:
        cautions.append(
            f"In {path.name}, letters became question marks when it was saved, so {lost} of its "
            f"translations are left out. Type them again, and save it as UTF-8."
        )
    return Language(path.stem, texts, " ".join(cautions))


def write_language(path: Path, texts: Mapping[str, str]) -> None:
    rows = [("English", "Translation"), *texts.items()]
    # In a file of ours a tab only ever separates cells, and a row is one line.
    cells = [[spreadsheet_text(" ".join(cell.split())) for cell in row] for row in rows]
    # Without the byte-order mark, Excel would take the file for the computer's code page.
    write_atomically(path, "\ufeff" + format_rows(cells))


def _decode(path: Path) -> tuple[str, list[str]]:
    """The file's text, and a caution if its encoding had to be guessed."""
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    not_text = InputError(
        f"{path} is not a table of translations in plain text. In Excel, save it as CSV UTF-8."
    )
    if len(data) > _LARGEST_BYTES or data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise not_text
    try:
        if b"\0" in data[:8] or data.decode("utf-8", "ignore").encode() == data:
            return decode_text(data), []
        page = guess_code_page(data)
        text = decode_text(data.decode(page, "replace").encode())
    except UnicodeError as error:
        raise not_text from error
    caution = f"{path.name} is not UTF-8, and is read as {page}. If its letters look wrong, "
    return text, [caution + "save it as UTF-8."]

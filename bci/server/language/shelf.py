"""Where languages are kept: in the data set for all its subjects, and shipped as a start."""

import re
from collections.abc import Mapping
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

from bci.errors import InputError, listing
from bci.recording.text.files import make_folder
from bci.server.language.table import read_language, write_language
from bci.server.language.translation import Language, gist

ENGLISH = Language().name
SUFFIXES = (".tsv", ".csv", ".txt")
_LONGEST_NAME = 40
_BAD_FILE_NAME = re.compile(r'(?i)[<>:"/\\|?*\x00-\x1f]|^\.|\.$|^(con|prn|aux|nul|(com|lpt)\d)\b')


def own_folder(data: Path) -> Path:
    return data / "derivatives" / "bci" / "languages"


def shipped_folder() -> Path:
    return Path(str(files("bci.protocols") / "languages"))


def languages(data: Path) -> dict[str, Path]:
    """Each language's file, by name. The data set's own takes the place of a shipped one."""
    found: dict[str, Path] = {}
    for folder in (shipped_folder(), own_folder(data)):
        paths = [path for path in folder.glob("[!.~]*") if path.suffix.lower() in SUFFIXES]
        # Excel saves its changes under another suffix, so of two namesakes the newer counts.
        for path in sorted(filter(Path.is_file, paths), key=lambda path: path.stat().st_mtime):
            found[gist(path.stem)] = path
    return {path.stem: path for _, path in sorted(found.items())}


def file_named(name: str, data: Path) -> Path | None:
    return next((path for each, path in languages(data).items() if gist(each) == gist(name)), None)


def find_language(name: str | None, data: Path) -> Path | None:
    """The file of a language that is given by its name or its path. English needs none."""
    if not name:
        return None
    if path := file_named(name, data):
        return path
    if gist(name) == gist(ENGLISH):
        return None
    if Path(name).suffix or Path(name).name != name:
        return Path(name)
    raise InputError(
        f"There is no language '{name}'. Choose one of {listing([ENGLISH, *languages(data)], 40)}, "
        f"or a file of translations."
    )


def open_language(path: Path | None) -> Language:
    if path is None:
        return Language()
    language = read_language(path)
    if path.parent != shipped_folder():
        return language
    caution = f"The {language.name} texts were translated by a language model. "
    return replace(language, caution=caution + "Have a speaker check them, and save them.")


def save_language(name: str, texts: Mapping[str, str], data: Path) -> Path:
    name = " ".join(name.split())
    if not 0 < len(name) <= _LONGEST_NAME or _BAD_FILE_NAME.search(name):
        raise InputError(
            f"Give the language a name that can also name its file, such as Polish: up to "
            f"{_LONGEST_NAME} letters, and no signs such as / : ? or *."
        )
    namesake = file_named(name, data)
    path = make_folder(own_folder(data)) / f"{namesake.stem if namesake else name}.tsv"
    write_language(path, texts)
    return path

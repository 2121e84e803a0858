"""The other files of a set, which share a name and differ in their endings."""

from pathlib import Path

from bci.errors import InputError
from bci.recording.reading.formats.brainvision.header import in_any_case


def companion(path: Path, *endings: str) -> Path | None:
    """The first file that exists, in any letter case, with one of these in place of the suffix."""
    found = (in_any_case(path.with_name(path.stem + ending)) for ending in endings)
    return next(filter(None, found), None)


def need_companion(path: Path, holds: str, *endings: str) -> Path:
    if found := companion(path, *endings):
        return found
    names = " or ".join(path.stem + ending for ending in endings)
    raise InputError(
        f"{path} cannot be read without {names}, which holds {holds}. Copy it into the same folder."
    )


def files_ending(folder: Path, *endings: str) -> list[Path]:
    return sorted(
        each
        for each in folder.iterdir()
        if each.suffix.lower() in endings and not is_mac_metadata(each) and each.is_file()
    )


def is_mac_metadata(path: Path) -> bool:
    """On a memory stick, macOS leaves such a file beside every real one."""
    return path.name.startswith("._")

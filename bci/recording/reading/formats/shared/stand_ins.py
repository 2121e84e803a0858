"""Stand-ins for a recording's files, in the form that a library insists on.

Libraries want endings in one letter case, and stumble over fields that we have no use for, such as
the patient's name. The user's own files are never touched, and may be read-only.
"""

import atexit
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import NamedTuple

from bci.errors import InputError

_END_BYTES = 2**23
_LARGEST_COPY_BYTES = 2**30


class Patched(NamedTuple):
    """Both ends of a file, with a hole for the samples between, and other bytes at some offsets."""

    path: Path
    patches: Mapping[int, bytes]


Content = Path | Patched | str | bytes


@contextmanager
def stand_ins(files: Mapping[str, Content | None]) -> Iterator[Path]:
    """Yield the first of these named files, in a folder that lasts as long as the block."""
    with TemporaryDirectory(prefix="bci-", ignore_cleanup_errors=True) as folder:
        for name, content in files.items():
            if content is not None:
                _make(Path(folder, name), content)
        yield Path(folder, next(iter(files)))


def ending_in_lower_case(folder: Path) -> Path:
    """The folder, or else a link to it that lasts as long as this process."""
    if (usual := folder.with_suffix(folder.suffix.lower())).exists() and usual.samefile(folder):
        return usual
    link = Path(mkdtemp(prefix="bci-"), f"a{usual.suffix}")
    atexit.register(shutil.rmtree, link.parent, ignore_errors=True)
    link.symlink_to(folder.resolve(), target_is_directory=True)
    return link


def _make(target: Path, content: Content) -> None:
    if isinstance(content, Path):
        _link(target, content.resolve())
    elif isinstance(content, Patched):
        _patch(target, content)
    elif isinstance(content, bytes):
        target.write_bytes(content)
    else:
        # The libraries read text in the system's own encoding.
        target.write_text(content, encoding="locale", errors="replace")


def _link(target: Path, source: Path) -> None:
    is_large = source.stat().st_size > _LARGEST_COPY_BYTES
    # Windows reserves symbolic links for administrators, and hard links stay within one disk.
    links: list[Callable[[Path], None]] = [target.symlink_to]
    # To delete a hard link there, the file itself must be made writable.
    if is_large or os.access(source, os.W_OK):
        links.append(target.hardlink_to)
    for link in links:
        with suppress(OSError):
            link(source)
        # Wine reports success for a symbolic link that it did not make.
        if target.exists():
            return
    if is_large:
        raise InputError(
            f"Reading {source} needs a link to it in {target.parent.parent}, and none can be made. "
            f"Set the variable TMPDIR to a folder on the same disk as the file."
        )
    shutil.copyfile(source, target)


def _patch(target: Path, content: Patched) -> None:
    size = content.path.stat().st_size
    with content.path.open("rb") as source, target.open("wb") as copy:
        for offset in (0, max(size - _END_BYTES, 0)):
            source.seek(offset)
            copy.seek(offset)
            copy.write(source.read(_END_BYTES))
        for offset, patch in content.patches.items():
            copy.seek(offset)
            copy.write(patch)

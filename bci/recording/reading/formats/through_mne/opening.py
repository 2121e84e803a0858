"""The one way in which a reader of MNE's is called."""

from collections.abc import Mapping
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from bci.recording.reading.formats.shared.quiet import quiet
from bci.recording.reading.formats.shared.stand_ins import Content, Patched, stand_ins


def open_raw(reader: str, path: Path, **options: Any) -> Any:
    """Call `mne.io.<reader>` in silence. By default, the samples stay on disk."""
    with quiet():
        return resolve_name(f"mne.io.{reader}")(path, verbose="error", **options)


def open_set(reader: str, files: Mapping[str, Content | None], **options: Any) -> Any:
    """Show MNE these named files, beginning with the first. Then lead it to the real samples."""
    real = {
        name: content.path if isinstance(content, Patched) else content
        for name, content in files.items()
    }
    with stand_ins(files) as first:
        raw = open_raw(reader, first, **options)
    originals = [real.get(Path(shown).name) for shown in raw.filenames]
    if all(isinstance(each, Path) for each in originals):
        raw.filenames = [each.absolute() for each in originals if isinstance(each, Path)]
    return raw


def open_despite_patient(reader: str, path: Path, fields: Mapping[int, int], **options: Any) -> Any:
    """If MNE fails, try again with the patient's `fields` (offset: length) blanked."""
    try:
        return open_raw(reader, path, **options)
    except Exception:
        blanked = Patched(path, {offset: bytes(length) for offset, length in fields.items()})
    return open_set(reader, {f"recording{path.suffix.lower()}": blanked}, **options)

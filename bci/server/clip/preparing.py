"""From what a camera made to a clip that is ready to be shown. This is done once, before a run."""

import hashlib
from contextlib import suppress
from pathlib import Path

import numpy as np

from bci.errors import InputError
from bci.progress_bar import Progress, silent
from bci.recording.text.files import make_folder, write_atomically
from bci.server.clip import photographs
from bci.server.clip.pacing import opening, without_hesitation
from bci.server.clip.pictures import MOST_PICTURES, Picture
from bci.server.clip.prepared import STEPS, SUFFIX, Clip, read_clip


def prepare_clip(source: Path, progress: Progress = silent) -> Clip:
    """`source` is a video, a folder of photographs, or a clip that was prepared before."""
    if source.suffix.lower() == SUFFIX and not source.is_dir():
        return read_clip(source)
    pictures = _read(source, progress)
    if not (pictures and (moving := opening([each.sketch for each in pictures]))):
        raise InputError(
            f"Nothing moves in {source}. Choose a video or photographs in which the hand opens "
            f"from a fist."
        )
    pictures = pictures[moving]
    if source.is_dir():
        # Each photograph was posed as one step, and the camera may have moved between them.
        apertures = np.linspace(0, 1, len(pictures))
    else:
        apertures = without_hesitation([each.sketch for each in pictures])
    nearest = np.abs(apertures - np.linspace(0, 1, MOST_PICTURES)[:, None]).argmin(axis=1)
    return Clip({round(STEPS * apertures[index]): pictures[index].jpeg for index in nearest})


def keep_clip(source: Path, folder: Path, progress: Progress = silent) -> Path:
    """The prepared clip, as a file in `folder`. A source that has not changed is read only once."""
    if source.parent == folder and source.suffix == SUFFIX:
        read_clip(source)
        return source
    kept = folder / f"hand-{_fingerprint(source)}{SUFFIX}"
    with suppress(InputError):
        read_clip(kept)
        return kept
    packed = prepare_clip(source, progress).packed()
    write_atomically(make_folder(folder) / kept.name, packed)
    return kept


def _fingerprint(source: Path) -> str:
    try:
        paths = sorted(filter(Path.is_file, source.iterdir())) if source.is_dir() else [source]
        marks = [(path.resolve(), path.stat().st_size, path.stat().st_mtime_ns) for path in paths]
    except OSError as error:
        raise _cannot_read(source, error) from error
    return hashlib.sha256(ascii(marks).encode()).hexdigest()[:12]


def _read(source: Path, progress: Progress) -> list[Picture]:
    try:
        if source.is_dir():
            return photographs.read_photographs(source, progress)
        if source.suffix.lower() in photographs.SUFFIXES:
            raise InputError(
                f"{source} is a single photograph. Choose the folder that holds the whole series."
            )
        from bci.server.clip.video import read_video

        return read_video(source, progress)
    except OSError as error:
        raise _cannot_read(source, error) from error


def _cannot_read(source: Path, error: OSError) -> InputError:
    return InputError(f"Cannot read {source}: {error.strerror}. Check the path.")

"""Reading a folder of photographs."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image, ImageOps

from bci.errors import InputError
from bci.progress_bar import Progress
from bci.server.clip.pictures import (
    BACKGROUND,
    MOST_PICTURES,
    Picture,
    as_jpeg,
    opaque,
    shown_size,
    sketch_of,
)

SUFFIXES = {".jpg", ".jpeg", ".png", ".heic", ".heif", ".avif", ".webp", ".bmp", ".tif", ".tiff"}
_MOST_READ = 3 * MOST_PICTURES
_LYING_ON_ITS_SIDE = (5, 6, 7, 8)


def read_photographs(folder: Path, progress: Progress) -> list[Picture]:
    """The photographs, upright and in the order of their names, all fitted to the usual size."""
    from pillow_heif import register_heif_opener

    register_heif_opener()
    paths = sorted(filter(_is_photograph, folder.iterdir()), key=_natural_order)
    if len(paths) < 2:
        raise InputError(
            f"{folder} holds {'only one photograph' if paths else 'no photographs'}. Choose a "
            f"folder with a series of JPEG, PNG or HEIC files, from fist to open."
        )
    chosen = np.linspace(0, len(paths) - 1, min(len(paths), _MOST_READ)).round()
    paths = [paths[int(index)] for index in chosen]
    size = shown_size(*Counter(map(_upright_size, paths)).most_common(1)[0][0])
    pictures = []
    for done, path in enumerate(paths):
        progress("Reading the photographs", done / len(paths))
        with _opened(path) as image:
            image.draft(None, (max(size), max(size)))
            ImageOps.exif_transpose(image, in_place=True)
            # Padded, since cropping could cut the fingers off.
            fitted = ImageOps.pad(opaque(image), size, color=BACKGROUND)
        pictures.append(Picture(as_jpeg(fitted), sketch_of(fitted)))
    return pictures


def _is_photograph(path: Path) -> bool:
    # A Mac leaves a file named ._NAME beside each one that it copies.
    return path.suffix.lower() in SUFFIXES and not path.name.startswith(".") and path.is_file()


def _natural_order(path: Path) -> tuple[list[str | int], str]:
    """Numbers count by their value, so that 2 comes before 10."""
    parts = re.split(r"(\d+)", path.stem.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name


def _upright_size(path: Path) -> tuple[int, int]:
    with _opened(path) as image:
        # Pillow gives a TIFF's size as it is after turning.
        orientation = (
            None if image.format == "TIFF" else image.getexif().get(ExifTags.Base.Orientation)
        )
        return image.size[::-1] if orientation in _LYING_ON_ITS_SIDE else image.size


@contextmanager
def _opened(path: Path) -> Iterator[Image.Image]:
    try:
        # A phone's largest photographs are past the size at which Pillow warns.
        with (
            warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning),
            Image.open(path) as image,
        ):
            yield image
    except Image.DecompressionBombError as error:
        raise InputError(f"{path} has too many pixels. Save it at a smaller size.") from error
    except (OSError, ValueError, SyntaxError, EOFError, RuntimeError) as error:
        raise InputError(
            f"{path} cannot be read as a photograph. Copy it again from the camera, or take it out "
            f"of the folder."
        ) from error

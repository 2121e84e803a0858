"""A clip as it is kept and shown: a ZIP file of JPEG pictures, each named by its aperture."""

import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

from bci.errors import InputError

STEPS = 1000
SUFFIX = ".zip"
_NAME = re.compile(r"aperture-(\d{4})\.jpg")
_LARGEST_BYTES = 256 * 2**20


@dataclass(frozen=True)
class Clip:
    pictures: dict[int, bytes]
    """JPEG files of one size, by their aperture in thousandths."""

    def at(self, aperture: float) -> bytes:
        """The nearest picture. A blend of two would show each finger twice."""
        return self.pictures[min(self.pictures, key=lambda step: abs(step - aperture * STEPS))]

    def packed(self) -> bytes:
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for step, jpeg in self.pictures.items():
                archive.writestr(zipfile.ZipInfo(f"aperture-{step:04d}.jpg"), jpeg)
        return buffer.getvalue()


def read_clip(path: Path) -> Clip:
    """Read all of it, so that no picture waits for the disk once the hand moves."""
    remedy = "Choose the video or the folder of photographs again, or the drawn hand."
    try:
        with zipfile.ZipFile(path) as archive:
            ours = [match for name in archive.namelist() if (match := _NAME.fullmatch(name))]
            size = sum(each.file_size for each in archive.infolist())
            if len(ours) < 2 or size > _LARGEST_BYTES:
                raise InputError(f"{path} is not a clip that bci prepared. {remedy}")
            return Clip({int(match[1]): archive.read(match[0]) for match in ours})
    except OSError as error:
        raise InputError(f"Cannot read the clip {path}: {error.strerror}. {remedy}") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"The clip {path} is damaged. {remedy}") from error

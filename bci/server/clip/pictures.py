"""The pictures of a clip, in the one form that a video and photographs are both brought into."""

import io
from typing import NamedTuple

import numpy as np
from PIL import Image

from bci.arrays import Floats

MOST_PICTURES = 121
"""One for each frame of a 60 Hz screen, for a hand that opens in two seconds."""
BACKGROUND = (22, 30, 40)
"""That of the patient's screen."""
SKETCH_PX = (64, 64)
"""So coarse that the camera's noise averages out, yet a finger still shows."""

# About the largest that a 1920 × 1080 screen shows.
_LARGEST_PX = (1280, 810)
_JPEG_QUALITY = 90


class Picture(NamedTuple):
    jpeg: bytes
    sketch: Floats
    """A tiny copy, by which pictures are compared."""


def shown_size(width: float, height: float) -> tuple[int, int]:
    scale = min(_LARGEST_PX[0] / width, _LARGEST_PX[1] / height, 1)
    return max(round(width * scale), 1), max(round(height * scale), 1)


def opaque(image: Image.Image) -> Image.Image:
    """In 8-bit colour, with the screen's background behind whatever is transparent."""
    if image.mode.startswith("I"):
        image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
    if not image.has_transparency_data:
        return image.convert("RGB")
    behind = Image.new("RGBA", image.size, BACKGROUND)
    return Image.alpha_composite(behind, image.convert("RGBA")).convert("RGB")


def as_jpeg(image: Image.Image) -> bytes:
    """Only the pixels are kept, and not the place, the date or a comment."""
    image.save(buffer := io.BytesIO(), "JPEG", quality=_JPEG_QUALITY, comment=b"")
    return buffer.getvalue()


def sketch_of(image: Image.Image) -> Floats:
    return np.asarray(image.resize(SKETCH_PX, Image.Resampling.BOX), np.float64)

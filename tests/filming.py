"""Clips of a hand so simple that its aperture, side and way up can be read off a picture."""

import io

import av
import numpy as np
from PIL import Image

WIDTH, HEIGHT = 96, 160
OPENING = list(np.linspace(0, 1, 13))


def hand(aperture):
    """A palm at the bottom, and on its left a finger that rises from 30 to 90 % of the height."""
    pixels = np.full((HEIGHT, WIDTH, 3), (30, 60, 90), np.uint8)
    pixels[round(0.7 * HEIGHT) :, 12:84] = (230, 170, 130)
    pixels[round((0.7 - 0.6 * aperture) * HEIGHT) :, 12:36] = (230, 170, 130)
    return pixels


def aperture_of(picture):
    pixels = np.asarray(Image.open(io.BytesIO(picture))) if isinstance(picture, bytes) else picture
    skin = pixels[:, pixels.shape[1] // 4, 0] > 130
    assert skin[-1], "The picture is not upright."
    return (skin.mean() - 0.3) / 0.6


def film(
    path, apertures=OPENING, codec="libx264", turns=0, pixels="yuv420p", trembling_px=0, flip=False
):
    """With `turns`, the frames lie as on a phone's sensor, and a tag says how to turn them."""
    rng = np.random.default_rng(0)
    with av.open(str(path), "w") as clip:
        options = {"x265-params": "log-level=none"} if codec == "libx265" else {}
        options |= {"preset": "ultrafast"} if codec == "libx265" else {}
        stream = clip.add_stream(codec, 25, options=options)
        encoder = stream.codec_context
        encoder.height, encoder.width = np.rot90(hand(0), turns).shape[:2]
        encoder.pix_fmt = pixels
        clip.metadata["title"] = "Uebung"
        if turns or flip:
            stream.set_display_rotation(90 * turns, hflip=flip)
        for aperture in apertures:
            frame = hand(aperture)
            if trembling_px:
                frame = np.roll(frame, rng.integers(-trembling_px, trembling_px + 1), axis=1)
                frame = (frame * rng.uniform(0.97, 1.03)).astype(np.uint8)
            lying = np.ascontiguousarray(np.rot90(frame[:, ::-1] if flip else frame, -turns))
            clip.mux(stream.encode(av.VideoFrame.from_ndarray(lying, "rgb24")))
        clip.mux(stream.encode())
    return path

"""Pictures of the hand."""

from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray
from PySide6.QtGui import QImage

from .anatomy import digits, thumb_root
from .appearance import Colour
from .camera import VIEWS, Camera
from .flesh import forearm, with_palm
from .pose import HandPose
from .relief import Relief
from .skin import DEFAULT_TONE, Pixels, Skin

FLEXION_STEPS = 120
"""Poses are rounded to this many steps: one a frame, for a hand that opens in two seconds."""

# The same number of steps, over the 60° that the wrist travels.
_WRIST_STEP_DEG = 0.5


class HandRenderer:
    """Draws poses at one size, from the side that shows `gesture` best.

    The forearm is built once; the palm, for each new wrist angle; the digits, for each new pose.
    """

    def __init__(
        self,
        height_px: int,
        tone: Colour = DEFAULT_TONE,
        *,
        hand: str = "right",
        gesture: str = "fingers",
    ) -> None:
        self.height_px = height_px
        self._mirrored = hand == "left"
        self._camera = Camera(height_px, VIEWS[gesture])
        self._skin = Skin(tone)
        self._forearm = forearm(self._camera)
        self._pixels: Pixels = np.zeros(self._forearm.cover.shape, np.uint32)
        self._arm_at = lru_cache(maxsize=1)(partial(with_palm, self._forearm, self._camera))
        # A run repeats one movement, so after the first trial nothing is left to compute.
        self._remembered = lru_cache(maxsize=FLEXION_STEPS + 1)(self._draw)

    def prepare(self, pose: HandPose) -> None:
        """Do the costly part of `render` ahead of time."""
        self._remembered(_rounded(pose))

    def render(self, pose: HandPose) -> QImage:
        """The hand on a transparent ground, with the forearm leaving by the bottom edge."""
        mask, colours = self._remembered(_rounded(pose))
        seen = np.unpackbits(mask, count=self._pixels.size).view(bool)
        self._pixels.fill(0)
        self._pixels[seen.reshape(self._pixels.shape)] = colours
        rows, columns = self._pixels.shape
        view = QImage(self._pixels.data, columns, rows, QImage.Format.Format_ARGB32)
        # The conversion also copies, so the picture outlives our buffer.
        return view.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)

    def _without_digits(self, pose: HandPose) -> Relief:
        if not self._camera.view.shows_palm:
            # From the side, the root of the thumb would show a seam unless it is smoothed in.
            return with_palm(self._forearm, self._camera, pose.wrist_deg, thumb_root(pose))
        relief = self._arm_at(pose.wrist_deg).copy()
        for capsule in thumb_root(pose):
            relief.add(capsule, self._camera)
        return relief

    def _colour(self, relief: Relief, pose: HandPose) -> Pixels:
        return self._skin.colour(relief, self._camera.px_per_mm)

    def _draw(self, pose: HandPose) -> tuple[NDArray[np.uint8], Pixels]:
        """A bit mask of the pixels that show, and their colours: a third of a picture's size."""
        relief = self._without_digits(pose)
        for capsule in digits(pose):
            relief.add(capsule, self._camera)
        pixels = self._colour(relief, pose)
        if self._mirrored:
            pixels = pixels[:, ::-1]
        seen = pixels != 0
        return np.packbits(seen), pixels[seen]


def _rounded(pose: HandPose) -> HandPose:
    flexions = (round(flexion * FLEXION_STEPS) / FLEXION_STEPS for flexion in pose.flexions)
    return HandPose._make([*flexions, round(pose.wrist_deg / _WRIST_STEP_DEG) * _WRIST_STEP_DEG])

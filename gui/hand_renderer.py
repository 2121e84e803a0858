"""Pictures of the hand."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from PySide6.QtGui import QImage

from .hand_anatomy import ARM_AND_PALM, PALM_CREASES, digits
from .hand_camera import Camera
from .hand_pose import HandPose
from .relief import FAR_PX, Plane, Relief
from .skin import DEFAULT_TONE, Colour, Pixels, Skin, blurred

FLEXION_STEPS = 120
"""Poses are rounded to this many steps: one a frame, for a hand that opens in two seconds."""

# The digits and their shadows stay within this share of the picture, from the top.
_MOVING_SHARE = 0.80
_PALM_BLUR_MM = 3.4


class HandRenderer:
    """Draws poses at one size. The arm and palm are built once; the digits, for each new pose."""

    def __init__(self, height_px: int, tone: Colour = DEFAULT_TONE) -> None:
        self.height_px = height_px
        self._camera = Camera(height_px)
        self._skin = Skin(tone)
        self._arm = _arm_and_palm(self._camera)
        self._pixels = self._skin.colour(self._arm, self._camera.px_per_mm)
        self._moving = self._pixels[: round(_MOVING_SHARE * height_px)]
        # A run repeats one movement, so after the first trial nothing is left to compute.
        self._remembered = lru_cache(maxsize=FLEXION_STEPS + 1)(self._draw)

    def render(self, pose: HandPose) -> QImage:
        """The hand on a transparent ground, with the forearm leaving by the bottom edge."""
        steps = (round(flexion * FLEXION_STEPS) / FLEXION_STEPS for flexion in pose)
        mask, colours = self._remembered(HandPose(*steps))
        seen = np.unpackbits(mask, count=self._moving.size).view(bool)
        self._moving.fill(0)
        self._moving[seen.reshape(self._moving.shape)] = colours
        rows, columns = self._pixels.shape
        view = QImage(self._pixels.data, columns, rows, QImage.Format.Format_ARGB32)
        # The conversion also copies, so the picture outlives our buffer.
        return view.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)

    def _draw(self, pose: HandPose) -> tuple[NDArray[np.uint8], Pixels]:
        """A bit mask of the pixels that show, and their colours: a third of a picture's size."""
        relief = self._arm.copy_of_top(len(self._moving))
        for capsule in digits(pose):
            relief.add(capsule, self._camera)
        pixels = self._skin.colour(relief, self._camera.px_per_mm)
        seen = pixels != 0
        return np.packbits(seen), pixels[seen]


def _arm_and_palm(camera: Camera) -> Relief:
    relief = Relief.empty(camera.height_px, camera.width_px)
    for capsule in ARM_AND_PALM:
        relief.add(capsule, camera)
    # Smoothing turns a bundle of capsules into flesh.
    blur_px = _PALM_BLUR_MM * camera.px_per_mm
    relief.light = blurred(relief.light, relief.cover, blur_px)
    relief.depth_px = blurred(relief.depth_px, relief.cover, blur_px / 2)
    relief.pigment = blurred(relief.pigment, relief.cover, 2 * blur_px)
    relief.cover = _rounded(relief.cover, 1.3 * blur_px)
    relief.depth_px[relief.cover == 0] = FAR_PX
    _engrave_creases(relief, camera)
    return relief


def _rounded(cover: Plane, blur_px: float) -> Plane:
    """Take the corners off an outline: blur it, then sharpen it back to one pixel's width.

    An edge blurred by σ has a slope of 1 / (σ·√(2π)) per pixel where it crosses one half.
    """
    soft = blurred(cover, np.ones_like(cover), blur_px)
    sharp = (soft - 0.5) * blur_px * math.sqrt(2 * math.pi) + 0.5
    return np.asarray(sharp.clip(0, 1), np.float32)


def _engrave_creases(relief: Relief, camera: Camera) -> None:
    """Mark the curves (1 − t)²·start + 2t(1 − t)·control + t²·end, fading at both ends."""
    t = np.linspace(0, 1, 4 * camera.height_px)
    weights = np.column_stack([(1 - t) ** 2, 2 * t * (1 - t), t**2])
    strength = np.sin(np.pi * t).clip(0, 1) ** 0.7
    lines = np.zeros_like(relief.light)
    for crease in PALM_CREASES:
        pixels, _ = camera.project(weights @ np.array(crease, dtype=float))
        columns, rows = pixels[:, :2].astype(int).T
        step_px = np.hypot(*np.gradient(pixels[:, :2], axis=0).T)
        np.add.at(lines, (rows, columns), strength * step_px * camera.px_per_mm)
    relief.light *= 1 - 0.15 * blurred(lines, relief.cover, 0.6 * camera.px_per_mm)

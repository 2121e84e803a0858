"""The forearm and the palm: bundles of capsules, smoothed into flesh."""

import math
from collections.abc import Sequence

import numpy as np

from .anatomy import FOREARM, PALM_CREASES, Capsule, extended, palm
from .camera import Camera
from .relief import FAR_PX, Plane, Relief
from .skin import blurred, softened

_BLUR_MM = 3.4


def forearm(camera: Camera) -> Relief:
    """The part that never moves, not yet smoothed."""
    relief = Relief.empty(camera.height_px, camera.width_px)
    for capsule in FOREARM:
        relief.add(capsule, camera)
    return relief


def with_palm(
    arm: Relief, camera: Camera, wrist_deg: float, more: Sequence[Capsule] = ()
) -> Relief:
    """A smoothed copy of `arm` with the palm and the capsules in `more` added, but no digits."""
    relief = arm.copy()
    for capsule in (*palm(wrist_deg), *more):
        relief.add(capsule, camera)
    blur_px = _BLUR_MM * camera.px_per_mm
    # Weighted by cover, so that nothing is taken in from empty pixels.
    weighted = [relief.cover * plane for plane in (relief.light, relief.depth_px, relief.pigment)]
    soft_cover, *sums = softened([relief.cover, *weighted], blur_px)
    weight = soft_cover + np.float32(1e-6)
    relief.light, relief.depth_px, relief.pigment = (total / weight for total in sums)
    relief.cover = _sharpened(soft_cover, blur_px)
    relief.depth_px[relief.cover == 0] = FAR_PX
    if camera.view.shows_palm:
        _engrave_creases(relief, camera, wrist_deg)
    return relief


def _sharpened(soft_cover: Plane, blur_px: float) -> Plane:
    """Sharpen a blurred outline back to one pixel's width. Its corners stay rounded.

    An edge blurred by σ has a slope of 1 / (σ·√(2π)) per pixel where it crosses one half.
    """
    sharp = (soft_cover - 0.5) * (blur_px * math.sqrt(2 * math.pi)) + 0.5
    return np.asarray(sharp.clip(0, 1), np.float32)


def _engrave_creases(relief: Relief, camera: Camera, wrist_deg: float) -> None:
    """Mark the curves (1 − t)²·start + 2t(1 − t)·control + t²·end, fading at both ends."""
    t = np.linspace(0, 1, 4 * camera.height_px)
    weights = np.column_stack([(1 - t) ** 2, 2 * t * (1 - t), t**2])
    strength = np.sin(np.pi * t).clip(0, 1) ** 0.7
    lines = np.zeros_like(relief.light)
    for crease in PALM_CREASES:
        pixels, _ = camera.project(extended(weights @ np.array(crease, dtype=float), wrist_deg))
        columns, rows = pixels[:, :2].astype(int).T
        step_px = np.hypot(*np.gradient(pixels[:, :2], axis=0).T)
        np.add.at(lines, (rows, columns), strength * step_px * camera.px_per_mm)
    relief.light *= 1 - 0.15 * blurred(lines, relief.cover, 0.6 * camera.px_per_mm)

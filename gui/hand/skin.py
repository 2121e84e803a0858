"""Light and colour: from a relief to pixels."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bci.server.scene import DEFAULT_SKIN

from .appearance import SKIN_TONES, Colour
from .relief import Plane, Relief

Pixels = NDArray[np.uint32]
"""0xAARRGGBB, not premultiplied."""

DEFAULT_TONE: Colour = SKIN_TONES[DEFAULT_SKIN]

_SHADOW_BLUR_MM = 5.0
_SHADOW_OFFSET_MM = 3.0
_LIGHT_LEVELS = 256
_PIGMENT_LEVELS = 65


class Skin:
    """Colours reliefs in one skin tone."""

    def __init__(self, tone: Colour = DEFAULT_TONE) -> None:
        self._palette = _palette(tone)

    def colour(self, relief: Relief, px_per_mm: float) -> Pixels:
        """Return `(rows, columns)` pixels, transparent where there is no surface."""
        # Two thirds of the picture is empty, and is skipped.
        seen = relief.cover > 0
        light = relief.light[seen]
        overhang_px = _surroundings_px(relief, px_per_mm)[seen] - relief.depth_px[seen]
        overhang = (overhang_px / (14 * px_per_mm)).clip(0, np.inf)
        light *= 1 - 0.55 * overhang / (1 + overhang)
        row = ((relief.pigment[seen] + 1) * ((_PIGMENT_LEVELS - 1) / 2) + 0.5).astype(np.int32)
        column = (light.clip(0, 1) * (_LIGHT_LEVELS - 1)).astype(np.int32)
        opacity = (relief.cover[seen] * 255 + 0.5).astype(np.uint32) << 24
        pixels = np.zeros(seen.shape, np.uint32)
        pixels[seen] = self._palette.take(row * _LIGHT_LEVELS + column) | opacity
        return pixels


def _surroundings_px(relief: Relief, px_per_mm: float) -> Plane:
    """The mean depth of the surface near each pixel, on the lamp's side: G(cover·z) / G(cover).

    Whatever lies deeper than this is in shadow. The Gaussian G works on a coarse grid.
    """
    step = max(round(3 * px_per_mm), 1)
    cover, depth_px = relief.cover[::step, ::step], relief.depth_px[::step, ::step]
    blur, offset = _SHADOW_BLUR_MM * px_per_mm, _SHADOW_OFFSET_MM * px_per_mm
    down, across = (_gaussian(size, step, blur, offset) for size in relief.cover.shape)
    mean = (down[::step] @ (cover * depth_px) @ across[::step].T) / (
        down[::step] @ cover @ across[::step].T + 1e-6
    )
    down, across = (_gaussian(size, step, 0.7 * step, 0.0) for size in relief.cover.shape)
    return np.asarray(down @ mean @ across.T, np.float32)


def blurred(plane: Plane, cover: Plane, blur_px: float) -> Plane:
    """G(cover·plane) / G(cover): a Gaussian blur that takes nothing in from empty pixels."""
    down, across = (_gaussian(size, 1, blur_px, 0.0) for size in plane.shape)
    smooth = (down @ (cover * plane) @ across.T) / (down @ cover @ across.T + 1e-6)
    return np.asarray(smooth, np.float32)


def softened(planes: Sequence[Plane], blur_px: float) -> list[Plane]:
    """A wide Gaussian blur of each plane, by way of a coarse grid: several times cheaper.

    Two blurs of σ/√2 make one of σ. The first is computed only at every `step`-th pixel.
    """
    each_px = blur_px / math.sqrt(2)
    step = max(int(1.2 * each_px), 1)
    (shrink_rows, grow_rows), (shrink_columns, grow_columns) = (
        _resampling(size, step, each_px) for size in planes[0].shape
    )
    return [
        grow_rows @ (shrink_rows @ plane @ shrink_columns.T) @ grow_columns.T for plane in planes
    ]


@lru_cache(maxsize=16)
def _resampling(size: int, step: int, blur_px: float) -> tuple[Plane, Plane]:
    """The weights that blur onto every `step`-th pixel, and those that blur back from there."""
    grow = _gaussian(size, step, blur_px, 0.0)
    return np.ascontiguousarray(_gaussian(size, 1, blur_px, 0.0)[::step]), grow


@lru_cache(maxsize=32)
def _gaussian(size: int, step: int, blur_px: float, offset_px: float) -> Plane:
    """`(size, ⌈size / step⌉)` weights, each row summing to 1, that blur every `step`-th pixel."""
    distance = np.arange(size)[:, None] - offset_px - np.arange(0, size, step)
    weights = np.exp(-0.5 * (distance / blur_px) ** 2)
    # Denormal numbers would slow the products many times over.
    weights[weights < 1e-4] = 0
    normalised: Plane = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    return normalised


def _palette(tone: Colour) -> Pixels:
    """0xRRGGBB for each pigment and brightness, flattened from `(pigments, levels)`."""
    plain = np.array(tone, dtype=float)
    # The pads of a hand have little melanin, so on dark skin they are paler than the rest.
    pallor = 0.4 * np.clip(1 - plain.mean() / 170, 0, 1) ** 0.5
    flushed = (plain + pallor * ((232, 184, 156) - plain)) * (1.0, 0.88, 0.90)
    nail = 0.45 * plain + 0.55 * np.array((250, 214, 210))
    pigments = np.linspace(-1, 1, _PIGMENT_LEVELS)
    bases = np.column_stack(
        [np.interp(pigments, (-1, 0, 1), stops) for stops in zip(flushed, plain, nail, strict=True)]
    )
    light = np.linspace(0, 1, _LIGHT_LEVELS)[:, None]
    # Red fades last, which keeps shadows warm; the brightest skin has a slight sheen.
    # Dark skin is shaded less, or its outline would sink into the backdrop.
    falloff = np.array([0.72, 0.95, 1.05]) * (1 - pallor)
    shaded = bases[:, None, :] * light**falloff + 20 * light**10
    red, green, blue = shaded.clip(0, 255).astype(np.uint32).reshape(-1, 3).T
    packed: Pixels = red << 16 | green << 8 | blue
    return packed

"""Where the patient's eye is: looking down at their own hand."""

from typing import NamedTuple

import numpy as np

from bci.arrays import Floats

ASPECT = 0.84
"""The picture's width over its height."""

_HEIGHT_MM = 244.0
_DISTANCE_MM = 520.0


def rotation_about(axis: int, degrees: float) -> Floats:
    """The `(3, 3)` right-handed rotation about x (0), y (1) or z (2)."""
    first, second = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.eye(3)
    matrix[first, first] = matrix[second, second] = np.cos(np.radians(degrees))
    matrix[second, first] = np.sin(np.radians(degrees))
    matrix[first, second] = -matrix[second, first]
    return matrix


class View(NamedTuple):
    """How a right forearm lies before the eye. It comes in from the right shoulder."""

    roll_deg: float
    """0 has the palm towards the eye, 90 the thumb, and 180 the back of the hand."""
    tilt_deg: float
    """How far the fingers point away from the eye."""
    wrist_in_picture: tuple[float, float]
    """Shares of the width and of the height, from the top left."""

    @property
    def rotation(self) -> Floats:
        """From the hand's frame to the eye's: right, up and nearer."""
        turned = rotation_about(0, -self.tilt_deg) @ rotation_about(1, -self.roll_deg)
        return rotation_about(2, 11) @ turned


VIEWS = {
    ("fingers", "up"): View(10, 7, (0.555, 0.795)),
    # A little from the thumb's side, or a fist would hide its thumb and all its fingers.
    ("fingers", "down"): View(152, 3, (0.645, 0.815)),
    # Nearly thumb up, as in a handshake: the wrist then swings across the picture and not into it.
    ("wrist", "up"): View(46, 0, (0.57, 0.785)),
    ("wrist", "down"): View(128, 14, (0.59, 0.81)),
    # From the thumb's side, so that the hand does not hide what it holds.
    ("power", "up"): View(22, 8, (0.62, 0.74)),
    ("power", "down"): View(108, -4, (0.72, 0.74)),
    ("pinch", "up"): View(26, -3, (0.64, 0.82)),
    ("pinch", "down"): View(116, 10, (0.74, 0.8)),
}
"""By what the hand does, and which way its palm faces."""


class Camera:
    """Projects the hand's millimetres into a picture of a given height."""

    def __init__(self, height_px: int, view: View) -> None:
        self.height_px = height_px
        self.width_px = max(round(height_px * ASPECT), 1)
        self.px_per_mm = height_px / _HEIGHT_MM
        self.rotation = view.rotation
        self._wrist_px = np.multiply(view.wrist_in_picture, (self.width_px, height_px))

    def project(self, points_mm: Floats) -> tuple[Floats, Floats]:
        """Return `(n, 3)` pixels (right, down, nearer) and `(n,)` pixels per mm at each point.

        A point that is z nearer than the wrist is magnified by d / (d − z), for an eye at d.
        """
        right, up, nearer = self.rotation @ points_mm.T
        scales = self.px_per_mm * _DISTANCE_MM / (_DISTANCE_MM - nearer)
        column, row = self._wrist_px
        return np.column_stack(
            [column + right * scales, row - up * scales, nearer * scales]
        ), scales

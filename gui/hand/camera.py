"""Where the patient's eye is: looking down at their own hand."""

from typing import NamedTuple

import numpy as np

from bci.arrays import Floats

ASPECT = 0.84
"""The picture's width over its height."""

_HEIGHT_MM = 262.0
_DISTANCE_MM = 520.0


def _rotation(axis: int, degrees: float) -> Floats:
    """The `(3, 3)` right-handed rotation about x (0), y (1) or z (2)."""
    first, second = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.eye(3)
    matrix[first, first] = matrix[second, second] = np.cos(np.radians(degrees))
    matrix[second, first] = np.sin(np.radians(degrees))
    matrix[first, second] = -matrix[second, first]
    return matrix


class View(NamedTuple):
    """How the forearm lies before the eye."""

    rotation: Floats
    wrist_in_picture: tuple[float, float]
    """Shares of the width and of the height, from the top left."""
    shows_palm: bool


# In both views the arm points away from the eye, coming in from the right shoulder.
VIEWS = {
    # The palm faces the eye, because from the back a fist hides its fingers.
    "fingers": View(_rotation(2, 14) @ _rotation(0, -14) @ _rotation(1, -12), (0.545, 0.725), True),
    # Thumb up, as in a handshake: the wrist then swings across the picture and not into it.
    "wrist": View(_rotation(2, 14) @ _rotation(0, -16) @ _rotation(1, -70), (0.59, 0.73), False),
}


class Camera:
    """Projects the hand's millimetres into a picture of a given height."""

    def __init__(self, height_px: int, view: View = VIEWS["fingers"]) -> None:
        self.view = view
        self.height_px = height_px
        self.width_px = round(height_px * ASPECT)
        self.px_per_mm = height_px / _HEIGHT_MM

    def project(self, points_mm: Floats) -> tuple[Floats, Floats]:
        """Return `(n, 3)` pixels (right, down, nearer) and `(n,)` pixels per mm at each point.

        A point that is z nearer than the wrist is magnified by d / (d − z), for an eye at d.
        """
        seen = points_mm @ self.view.rotation.T
        scales = self.px_per_mm * _DISTANCE_MM / (_DISTANCE_MM - seen[:, 2])
        pixels = seen * scales[:, None] * (1, -1, 1)
        pixels[:, :2] += np.multiply(self.view.wrist_in_picture, (self.width_px, self.height_px))
        return pixels, scales

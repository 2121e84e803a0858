"""How the hand holds a soft ball, and squeezes it."""

from typing import NamedTuple

import numpy as np

from bci.arrays import Floats


class Grasp(NamedTuple):
    """Each array has two rows: the relaxed grasp, and the fully squeezed one."""

    angles_deg: Floats
    """One column for each of `anatomy.HINGES`."""
    ball_mm: Floats
    """The centre and the radius."""


def _angles(*digits: tuple[float, ...]) -> Floats:
    """From the thumb to the little finger, on a straight wrist."""
    return np.concatenate([*digits, [0.0]])


# The angles are those at which the pads sink about a millimetre into the ball.
GRASPS = {
    "power": Grasp(
        np.array(
            [
                _angles(
                    (32, 19, 5, -18, 46),
                    (29, 48, 8, 47),
                    (28, 51, 0, 42),
                    (30, 49, -7, 41),
                    (28, 48, -19, 55),
                ),
                _angles(
                    (47, 31, 3, -22, 58),
                    (41, 67, 11, 61),
                    (37, 65, 0, 56),
                    (43, 68, -10, 56),
                    (42, 84, -27, 65),
                ),
            ]
        ),
        np.array([(3, 82, 45, 32.3), (4, 77, 35, 23.3)], float),
    ),
    "pinch": Grasp(
        np.array(
            [
                _angles(
                    (25, 15, 17, -21, 37),
                    (31, 50, 2, 38),
                    (16, 32, 0, 17),
                    (14, 29, -4, 14),
                    (13, 26, -8, 12),
                ),
                _angles(
                    (32, 14, 16, -16, 40),
                    (33, 56, 5, 46),
                    (19, 39, 0, 21),
                    (17, 36, -5, 19),
                    (16, 32, -11, 17),
                ),
            ]
        ),
        np.array([(31, 86, 60, 21), (29, 83, 57, 11.5)], float),
    ),
}

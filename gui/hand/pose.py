"""What the hand is doing, apart from how it is drawn."""

from typing import NamedTuple, Self

import numpy as np

from bci.arrays import Floats

from .anatomy import ramp

# A hand at rest curls more towards the little finger.
_RELAXED = (0.1, 0.2, 0.25, 0.3, 0.35)
_SLACK_WRIST_DEG, _EXTENDED_WRIST_DEG = -10.0, 48.0
# A wrist draws back as the hand closes, which also keeps the fingers in sight from behind.
_FIST_WRIST_DEG = 18.0
# The part of a closing in which each digit moves: the little finger leads and the thumb ends it.
_CLOSES_FROM = np.array([0.0, 0.06, 0.04, 0.02, 0.0])
_CLOSES_BY = np.array([1.0, 0.95, 0.94, 0.92, 0.9])

# Degrees at a finger's last joint, its middle joint and its knuckle, for flexions from 0 to 1.
# The middle joint leads, and the knuckle then rolls the curled finger into the palm.
_FINGER_PATH = np.array([(3, 4, 0), (13, 27, 13), (27, 54, 31), (43, 80, 55), (60, 102, 87)], float)
_DRAWN_IN_DEG = np.array([13.0, 0.0, -11.5, -27.0])
# Degrees at the thumb's hinges: its joint, its knuckle, and the roll, swing and opposition.
_THUMB_OPEN = np.array([-6.0, 0, 0, 0, 0])
_THUMB_BESIDE = np.array([40.0, 12, 4, -4, 22])
_THUMB_ACROSS = np.array([58.0, 40, 15, -23, 56])
# Between those two it lifts over the index finger.
_THUMB_DETOUR = np.array([-7.0, -3, 0, -6, 0])


class HandPose(NamedTuple):
    """The flexion of each digit, from 0 (straight) to 1 (as in a fist), and the wrist's angle."""

    thumb: float
    index_finger: float
    middle_finger: float
    ring_finger: float
    little_finger: float
    wrist_deg: float = 0.0
    """Extension: 0 is in line with the forearm, and more is towards the back of the hand."""

    @classmethod
    def from_aperture(cls, aperture: float, gesture: str = "fingers") -> Self:
        """From fist (0) to open hand (1); or, for `wrist`, from a slack to an extended wrist."""
        if gesture == "wrist":
            return cls(
                *_RELAXED, _SLACK_WRIST_DEG + aperture * (_EXTENDED_WRIST_DEG - _SLACK_WRIST_DEG)
            )
        flexions = (1 - aperture - _CLOSES_FROM) / (_CLOSES_BY - _CLOSES_FROM)
        return cls._make([*flexions.clip(0, 1).tolist(), (1 - aperture) * _FIST_WRIST_DEG])

    @property
    def flexions(self) -> tuple[float, float, float, float, float]:
        """From the thumb to the little finger."""
        return self[:5]

    def angles_deg(self) -> Floats:
        """One for each of `anatomy.HINGES`."""
        flexions = np.nan_to_num(self.flexions).clip(0, 1)
        thumb, fingers = flexions[0], flexions[1:]
        last, middle, knuckle = between(_FINGER_PATH, fingers)
        drawn_in = _DRAWN_IN_DEG * ramp(fingers, -0.15, 0.9)
        # The thumb waits beside the index finger for as long as a finger is sweeping past.
        in_the_way = (ramp(fingers[:2], 0.15, 0.5) * (1 - ramp(fingers[:2], 0.72, 1.02))).max()
        closed = _THUMB_ACROSS + in_the_way * (_THUMB_BESIDE - _THUMB_ACROSS)
        closed += 4 * in_the_way * (1 - in_the_way) * _THUMB_DETOUR
        return np.concatenate(
            [
                _THUMB_OPEN + thumb * (closed - _THUMB_OPEN),
                np.column_stack([last, middle, drawn_in, knuckle]).ravel(),
                [np.nan_to_num(self.wrist_deg)],
            ]
        )


def between(stops: Floats, share: Floats | float) -> Floats:
    """Interpolate each column of evenly spaced `stops`, from the first row (0) to the last (1)."""
    place = np.clip(share, 0, 1) * (len(stops) - 1)
    row = np.minimum(place.astype(int), len(stops) - 2)
    return np.asarray(stops[row].T + (place - row) * (stops[row + 1] - stops[row]).T)

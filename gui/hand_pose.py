"""What the hand is doing, apart from how it is drawn."""

from typing import NamedTuple, Self


class HandPose(NamedTuple):
    """The flexion of each digit, from 0 (straight) to 1 (as in a fist)."""

    thumb: float
    index_finger: float
    middle_finger: float
    ring_finger: float
    little_finger: float

    @classmethod
    def from_aperture(cls, aperture: float) -> Self:
        """All digits together: flexion = 1 − aperture, from fist (0) to open hand (1)."""
        flexion = 1.0 - aperture
        return cls(flexion, flexion, flexion, flexion, flexion)

"""What the hand is doing, apart from how it is drawn."""

from typing import NamedTuple, Self

# A hand at rest curls more towards the little finger.
_RELAXED = (0.52, 0.24, 0.27, 0.30, 0.33)
_SLACK_WRIST_DEG, _EXTENDED_WRIST_DEG = -8.0, 52.0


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
        flexion = 1.0 - aperture
        return cls(flexion, flexion, flexion, flexion, flexion)

    @property
    def flexions(self) -> tuple[float, float, float, float, float]:
        """From the thumb to the little finger."""
        return self[:5]

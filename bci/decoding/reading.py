"""What the loop learns from the signal at each update, with guards or without."""

from typing import TYPE_CHECKING, NamedTuple

from bci.arrays import Floats

if TYPE_CHECKING:
    from bci.decoding.guards.examiner import Examination


class ContactChange(NamedTuple):
    channel: str
    reason: str | None
    """Why the contact is left out, to follow its name in a sentence. None if it is taken back."""


class RhythmChange(NamedTuple):
    channels: tuple[str, ...]
    """Empty once the rhythmic activity has ended."""
    lasted_s: float = 0.0


Change = ContactChange | RhythmChange


class Reading(NamedTuple):
    features: Floats | None
    """None until the window has filled."""
    settled: bool
    fault: str | None
    """Why the hand must hold."""
    boost: float = 1.0
    """Makes up for a response that noise on all contacts has diluted."""
    trust_to_begin: float = 1.0
    trust_to_go_on: float = 1.0
    """From 0 to 1. The less is left of the signal, the more evidence a movement needs."""
    teaches: bool = True
    """Whether adaptation may learn from this window."""
    found: "Examination | None" = None
    """All that the guards have seen of the window; None for a model without them."""
    measured: Floats | None = None
    """The features before the guards replaced those that they doubt."""
    puzzled: bool = False
    """The hand holds although the model's contacts have sound samples: the power is unexpected."""

"""What the user says about where the contacts lie on the brain."""

import msgspec

from bci.recording.recording import Position


class Corner(msgspec.Struct, frozen=True):
    """A corner contact of a grid, or an end of a strip, and where a picture shows it."""

    position_mm: Position
    """Its position in the layout, which stays the same whatever the channels are called."""
    across: float
    down: float
    """From the top left of the upright picture, as shares of its width and height."""


class Anatomy(msgspec.Struct, frozen=True, kw_only=True):
    space: str | None = None
    """The space of the positions, in place of what `coordsystem.json` says."""
    surface: str | None = None
    """The path of the patient's own cortical surface."""
    picture: str | None = None
    """The path of a photograph or a drawing. It takes the place of any surface."""
    corners: tuple[Corner, ...] = ()

"""What the user says about where the contacts lie on the brain."""

import msgspec


class Anatomy(msgspec.Struct, frozen=True, kw_only=True):
    space: str | None = None
    """The space of the positions, in place of what `coordsystem.json` says."""
    surface: str | None = None
    """The path of the patient's own cortical surface."""

"""A recording whose reader came across the time at which it began."""

from dataclasses import dataclass
from datetime import datetime

from bci.recording.recording import Recording


@dataclass(frozen=True, kw_only=True)
class Dated(Recording):
    began: datetime | None
    """By the clock on the wall. None if the file does not say."""

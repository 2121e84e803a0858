"""When a recording was made."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

from bci.errors import InputError
from bci.recording.journal import find_journal
from bci.recording.models.provenance import started_at
from bci.recording.reading.formats.bci2000.header import parse_header
from bci.recording.reading.formats.shared.dated import Dated
from bci.recording.reading.formats.shared.quiet import quiet
from bci.recording.recording import Recording

_FIRST_YEAR = 1986
"""A file with no date, or one that was made anonymous, says 1985 or earlier."""
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def start_time(recording: Recording) -> datetime | None:
    """By the clock on the wall, from the journal or else the file. None if neither tells."""
    if recording.path is None:
        return None
    with suppress(InputError, ValueError):
        if journal := find_journal(recording.path):
            return started_at(journal.header)
    # The signal has been read already, and a date that cannot be is no reason to refuse it.
    with suppress(Exception):
        if isinstance(recording, Dated):
            found = recording.began
        elif recording.path.suffix.lower() == ".dat":
            found = _of_bci2000(recording.path)
        else:
            found = _by_mne(recording.path)
        if found and found.year >= _FIRST_YEAR:
            return found.replace(tzinfo=None)
    return None


def _of_bci2000(path: Path) -> datetime:
    """Newer files have an ISO date, and older ones the like of `Thu Sep 04 12:59:22 2008`."""
    with path.open("rb") as file:
        text = parse_header(file).values("StorageTime", 1)[0]
    if text[0].isdigit():
        return datetime.fromisoformat(text)
    # strptime would expect the month's name in the user's language.
    _, month, day, time, year = text.split()
    return datetime.fromisoformat(f"{year}-{_MONTHS.index(month) + 1:02}-{int(day):02}T{time}")


def _by_mne(path: Path) -> datetime | None:
    import mne

    with quiet():
        found: datetime | None = mne.io.read_raw(path).info["meas_date"]
    return found

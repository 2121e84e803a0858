"""What the journal of one of our runs rules out for training."""

import warnings
from dataclasses import replace

from bci.errors import DataWarning, InputError
from bci.loop.events import Exclude, Update
from bci.recording.journal import find_journal
from bci.recording.recording import BAD, BY_OPERATOR, Marker, Recording


def with_holds_marked(recording: Recording) -> Recording:
    """Each stretch in which a fault held the hand is marked bad, and so is each contact that the
    operator left out. A pause needs no mark, since it ends its trial."""
    holds: list[Marker] = []
    excluded, holding = {}, False
    try:
        journal = find_journal(recording.path)
        # The recording may have been cut, resampled or renamed since the journal was written.
        step = journal.header.signal.rate_hz / recording.rate_hz if journal else 1.0
        names = {former: name for name, former in recording.former_names.items()}
        for entry in journal.entries() if journal else ():
            if isinstance(entry, Exclude):
                excluded[names.get(entry.channel, entry.channel)] = BY_OPERATOR
            elif isinstance(entry, Update):
                held = (entry.reason or "").startswith("fault:")
                if held:
                    stop = round(entry.sample / step) - recording.first_sample
                    start = holds.pop().start if holding else stop - 1
                    holds.append(Marker(f"{BAD}hold", start, stop))
                holding = held
    except InputError as error:
        message = (
            f"Trials of {recording.name} in which the hand was held may be trained on. {error}"
        )
        warnings.warn(message, DataWarning, stacklevel=1)
    return replace(
        recording,
        events=[*recording.events, *holds],
        bad_channels=excluded | recording.bad_channels,
    )

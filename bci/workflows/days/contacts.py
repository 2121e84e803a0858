"""How the contacts have changed from one run to a later one."""

from collections.abc import Mapping
from dataclasses import replace

from bci.decoding.adaptation import REST
from bci.errors import listing
from bci.recording.journal import find_journal
from bci.recording.recording import Recording, is_remark
from bci.studies.channel_check import check_channels
from bci.studies.scoring.incidents import left_out_at_end


def contact_changes(earlier: Recording, now: Recording, unfit: Mapping[str, str]) -> list[str]:
    """One sentence for each change.

    `unfit` has the contacts that the model's guards reject now, each with what follows its name.
    """
    had, has = earlier.signal.neural_names, now.signal.neural_names
    faulty_before, faulty = _faulty(earlier), _faulty(now)
    journal = find_journal(earlier.path)
    dropped = left_out_at_end(journal.entries() if journal else ())
    known = {*faulty_before, *earlier.bad_channels, *dropped}
    # One that the operator has excluded is unfit for that reason alone.
    failed = {name: why for name, why in unfit.items() if name not in now.bad_channels} | faulty
    changes = [
        f"{name} {why}." for name, why in failed.items() if name in has and name not in known
    ]
    for name in faulty_before:
        if name in has and name not in failed:
            still = " It stays excluded until you click it in step 2." * (name in now.bad_channels)
            changes.append(f"{name} looks sound again.{still}")
    if gone := [name for name in had if name not in has]:
        changes.append(f"No longer in the signal: {listing(gone, 6)}.")
    if new := [name for name in has if name not in had]:
        changes.append(f"New in the signal: {listing(new, 6)}.")
    return changes


def _faulty(recording: Recording) -> dict[str, str]:
    """Judged by the signal alone, whatever the operator had excluded."""
    active = [each for each in recording.event_counts() if each != REST and not is_remark(each)]
    check = check_channels([replace(recording, bad_channels={})], task=active)
    return {name: f"has failed ({why})" for name, why in check.bad.items()}

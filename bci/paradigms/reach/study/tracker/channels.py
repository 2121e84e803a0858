"""Which three channels hold the hand's position."""

from collections.abc import Sequence

from bci.errors import InputError, listing
from bci.recording.axes import position_sets
from bci.recording.lengths import metres_per
from bci.recording.recording import Recording
from bci.recording.signal import MICROVOLTS, NO_UNIT, Channel
from bci.recording.text.shell import for_shell
from bci.studies.analysis.sensors import find_sensors, other_channels

PLAIN = ["x", "y", "z"]
_OFFERS = 8


def position_channels(recording: Recording, asked: Sequence[str]) -> list[str]:
    """Those `asked` for, or else the only three that may be a position."""
    found = find_sensors(recording, asked or PLAIN, "--position")
    if len(found) == len(PLAIN):
        return list(found.values())
    sets = [] if asked else _candidates(recording.signal.channels)
    if len(sets) > 1:
        typed = (",".join(for_shell([each.name]) for each in own) for own in sets[:_OFFERS])
        offers = " or ".join(f"--position {names}" for names in typed)
        raise InputError(
            f"{recording.name} has several sets of channels that may be the hand's position. "
            f"Choose one, as with {offers}."
        )
    if not sets:
        missing = [name for name in asked or PLAIN if name not in found]
        raise InputError(
            f"{recording.name} lacks the position channels {listing(missing)}; "
            f"{other_channels(recording)}. Name the three with --position X,Y,Z."
        )
    return [each.name for each in sets[0]]


def _candidates(channels: Sequence[Channel]) -> list[list[Channel]]:
    lengths = [each for each in channels if metres_per(each.unit)]
    # A file may give every channel the unit of its contacts, whatever the channel holds.
    unstated = [each for each in channels if each.unit in (NO_UNIT, MICROVOLTS)]
    return position_sets([*lengths, *unstated]) or [lengths] * (len(lengths) == len(PLAIN))

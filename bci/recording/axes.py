"""The channels that hold one point's x, y and z, however they are spelt."""

import re
from collections import defaultdict
from collections.abc import Sequence

from bci.recording.lengths import split_unit
from bci.recording.signal import Channel

_NO_POSITION = re.compile(
    r"(?<![a-z])(acc|mag|rot|ori|ang|eye)|accel|gyr|vel(?!l)|quat|euler|rotat|orient|angle"
    r"|force|torque|moment|gaze|gravity|target|^[fmq]\W*$"
)


def axis_sets(channels: Sequence[Channel]) -> list[list[Channel]]:
    """Each three whose names differ only in an x, y or z, in that order: Hand_X, `hand y`, PosZ.

    The contacts X1, Y1 and Z1 of three shafts are no such set, nor is Fz with a plate's Fx and Fy.
    """
    found = defaultdict[tuple[str, str, bool], dict[str, Channel]](dict)
    for channel in channels:
        name = _letters(channel)
        for axis in re.finditer("[xyz]", name):
            before, after = name[: axis.start()], name[axis.end() :]
            if not (channel.neural and re.match(r"'*\d", after)):
                found[before, after, channel.neural].setdefault(axis[0], channel)
    return [[own[axis] for axis in "xyz"] for own in found.values() if len(own) == 3]


def position_sets(channels: Sequence[Channel]) -> list[list[Channel]]:
    """The `axis_sets` whose names do not say that they are a rotation, a force or the like."""
    return [own for own in axis_sets(channels) if not _NO_POSITION.search(_stem(own[0].name))]


def _letters(channel: Channel) -> str:
    return re.sub(r"[\s_.:/-]", "", split_unit(channel.name)[0].casefold())


def _stem(name: str) -> str:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    return re.sub(r"x(?![a-z])", "", words)

"""The channels that hold one point's x, y and z, however they are spelt."""

import re
from collections.abc import Sequence

from bci.recording.channel_kinds import coordinate_sets
from bci.recording.signal import Channel

_NO_POSITION = re.compile(
    r"(?<![a-z])(acc|mag|rot|ori|ang|eye)|accel|gyr|vel(?!l)|quat|euler|rotat|orient|angle"
    r"|force|torque|moment|gaze|gravity|target|^[fmq]\W*$"
)


def axis_sets(channels: Sequence[Channel]) -> list[list[Channel]]:
    """The `coordinate_sets` that have all three axes."""
    by_name = {channel.name: channel for channel in channels}
    sets = coordinate_sets(list(by_name), {each.name for each in channels if not each.neural})
    return [[by_name[name] for name in own] for own in sets if len(own) == 3]


def position_sets(channels: Sequence[Channel]) -> list[list[Channel]]:
    """The `axis_sets` whose names do not say that they are a rotation, a force or the like."""
    return [own for own in axis_sets(channels) if not _NO_POSITION.search(_stem(own[0].name))]


def _stem(name: str) -> str:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    return re.sub(r"x(?![a-z])", "", words)

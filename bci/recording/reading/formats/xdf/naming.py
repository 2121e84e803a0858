"""Names, types and units for the channels of the streams beside the amplifier's."""

import re
from collections import Counter
from collections.abc import Sequence

from bci.channel_names import bare_name, spelling
from bci.recording.reading.formats.xdf.chunks import Stream
from bci.recording.reading.stream_description import Described, is_brain_type, stated_unit
from bci.recording.signal import Channel, channel_kind, describe_channel, unique_names

_KEPT_KINDS = ("EMG", "ECG", "EOG")
_TRACKER = re.compile(r"mocap|position|track", re.IGNORECASE)


def describe_sensors(
    streams: Sequence[Stream], taken: Sequence[str]
) -> list[list[tuple[Channel, float]]]:
    """Each stream's channels, with the factor from a voltage to µV. None of them is neural.

    A channel goes by its label. The stream's name goes before it if another stream has such a
    label too, or if it could be taken for a brain contact. `taken` are the amplifier's names.
    """
    labels = [_labels(stream) for stream in streams]
    uses = Counter(key for own in (taken, *labels) for key in _keys(own))
    used, described = _keys(taken), []
    for stream, own in zip(streams, labels, strict=True):
        telling = any(each.label.strip() for each in stream.described)
        plain = telling and not is_brain_type(stream.kind) and all(uses[k] == 1 for k in _keys(own))
        names = own if plain and not used & _keys(own) else _prefixed(stream, own, used)
        used |= _keys(names)
        blank = [Described("", "", "")] * stream.channels
        described.append(
            [
                _channel(name, each, stream.kind)
                for name, each in zip(names, [*stream.described, *blank], strict=False)
            ]
        )
    return described


def _keys(names: Sequence[str]) -> set[tuple[str | int, ...]]:
    return {spelling(name).parts for name in names}


def _tidy(text: str) -> str:
    # Options take lists of names with commas between them.
    return " ".join(text.replace(",", " ").split())


def _labels(stream: Stream) -> list[str]:
    labels = [_tidy(each.label) for each in stream.described[: stream.channels]]
    if not any(labels) and stream.channels == 3 and _TRACKER.search(stream.kind):
        return ["x", "y", "z"]
    if not any(labels) and stream.channels == 1:
        return [""]
    return unique_names(labels + [""] * (stream.channels - len(labels)))


def _prefixed(stream: Stream, labels: Sequence[str], used: set[tuple[str | int, ...]]) -> list[str]:
    prefix, tried = _tidy(stream.name).replace(" ", "_"), 0
    while True:
        names = [f"{prefix}_{label}".strip("_") for label in labels]
        # A stream's name such as EEG would be dropped when names are matched.
        if prefix and bare_name(f"{prefix}_a1") != "a1" and not used & _keys(names):
            return names
        prefix, tried = f"stream{stream.number}{'b' * tried}", tried + 1


def _channel(name: str, described: Described, stream_type: str) -> tuple[Channel, float]:
    kinds = (channel_kind(name, declared) for declared in (described.kind, stream_type))
    kind = next((each for each in kinds if each in _KEPT_KINDS), "MISC")
    channel, factor = describe_channel("", stated_unit(described.unit), kind)
    return Channel(name, kind, channel.unit), factor

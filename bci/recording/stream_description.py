"""A signal from the metadata of an LSL stream, live or stored in XDF."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bci.arrays import Floats
from bci.errors import DataWarning, listing
from bci.recording.signal import (
    MICROVOLTS,
    NEURAL_KINDS,
    NO_UNIT,
    Channel,
    channel_kind,
    microvolts_per,
)


class Described(NamedTuple):
    """One channel's metadata. What the stream does not say is empty."""

    label: str
    kind: str
    unit: str


def describe_channels(
    name: str, stream_type: str, count: int, described: Sequence[Described]
) -> tuple[list[Channel], Floats]:
    """The channels, and the factor that turns each into µV. Raises `ValueError` for unsafe
    labels."""
    labels = [" ".join(each.label.split()) for each in described if each.label.strip()]
    if not labels:
        message = f"The stream {name} has no channel labels, so its channels are numbered from 1."
        warnings.warn(message, DataWarning, stacklevel=1)
        labels = [str(number) for number in range(1, count + 1)]
    elif len(labels) != count or len(described) != count:
        raise ValueError(f"it has {count} channels, but {len(labels)} labels")
    if repeated := [label for label, times in Counter(labels).items() if times > 1]:
        raise ValueError(f"it repeats the channel labels {listing(repeated)}")
    if len(described) != count:
        described = [Described("", "", "")] * count

    default = stream_type.upper() if stream_type.upper() in NEURAL_KINDS else "ECOG"
    kinds = [
        channel_kind(label, each.kind, default)
        for label, each in zip(labels, described, strict=True)
    ]
    if not set(kinds) & set(NEURAL_KINDS):
        # The type field is free text, and some amplifiers fill it with words of their own.
        kinds = [channel_kind(label, None, default) for label in labels]
    scales = [_microvolts_per(each.unit) for each in described]
    channels = [
        Channel(label, kind, MICROVOLTS if scale else each.unit.strip() or NO_UNIT)
        for label, kind, each, scale in zip(labels, kinds, described, scales, strict=True)
    ]
    return channels, np.array([scale or 1.0 for scale in scales])


def _microvolts_per(unit: str) -> float | None:
    # MNE-LSL gives the unit as a power of ten of volts.
    if re.fullmatch(r"-?\d", unit.strip()):
        return float(10.0 ** (int(unit) + 6))
    return microvolts_per(unit)

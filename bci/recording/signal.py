"""The description of a signal, whether it comes from a file or an amplifier."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

import msgspec

from bci.channel_names import match_names
from bci.decoding.model import Origin
from bci.errors import InputError, listing, suggestion
from bci.recording.channel_kinds import inputs_among, is_doubtful, kind_by_name

MICROVOLTS = "µV"
NO_UNIT = "n/a"
NEURAL_KINDS = ("ECOG", "SEEG", "DBS", "EEG")
MOST_CHANNELS = 4096
HIGHEST_RATE_HZ = 1e6
SLOWEST_BRAIN_SIGNAL_HZ = 100.0

_KINDS = (*NEURAL_KINDS, "TRIG", "EOG", "ECG", "EMG", "MISC")
_KIND_SPELLINGS = {"STIM": "TRIG", "TRIGGER": "TRIG", "MARKERS": "TRIG", "EKG": "ECG"}
_KIND_SPELLINGS |= {"HEOG": "EOG", "VEOG": "EOG", "IEEG": "ECOG", "LFP": "DBS"}
_KIND_SPELLINGS |= {"DEPTH": "SEEG", "GRID": "ECOG", "STRIP": "ECOG"}
_NO_UNITS: tuple[str, ...] = (
    "",
    "n/a",
    "na",
    "none",
    "unknown",
    "?",
    "-",
    "au",
    "a.u.",
    "raw",
    "count",
    "counts",
)
_NO_UNITS += ("adc", "lsb", "bits", "normalized", "unspecified")
_MICROVOLTS_PER = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3, "pv": 1e-6}


class Channel(msgspec.Struct, frozen=True):
    """`kind` is a BIDS channel type. Voltages are in µV; anything else keeps its own unit."""

    name: str
    kind: str = "ECOG"
    unit: str = MICROVOLTS

    @property
    def neural(self) -> bool:
        return self.kind in NEURAL_KINDS


class Signal(msgspec.Struct, frozen=True):
    channels: list[Channel]
    rate_hz: float
    origin: Origin = "live"

    @property
    def names(self) -> list[str]:
        return [channel.name for channel in self.channels]

    @property
    def neural_names(self) -> list[str]:
        return [channel.name for channel in self.channels if channel.neural]


def check_size(channels: int, rate_hz: float) -> None:
    """Refuse sizes that no amplifier has, before anything is allocated for them."""
    if not 1 <= channels <= MOST_CHANNELS:
        raise ValueError(f"it claims {channels} channels; the limit is 1 to {MOST_CHANNELS}")
    if not (math.isfinite(rate_hz) and 0 < rate_hz <= HIGHEST_RATE_HZ):
        raise ValueError(f"it claims a rate of {rate_hz:g} Hz; the limit is above 0, up to 1 MHz")


def channel_kind(name: str, declared: str | None, default: str = "ECOG") -> str:
    """The BIDS type of a channel.

    Many formats call every channel EEG, so a name such as ECG1 overrides a declared neural type.
    A name such as STI1, which a contact may have too, is left for `set_inputs_aside`.
    """
    kind = unicodedata.normalize("NFKC", declared or default).strip().rstrip(".").upper()
    kind = _KIND_SPELLINGS.get(kind, kind)
    if kind in NEURAL_KINDS:
        return kind if is_doubtful(name) else kind_by_name(name) or kind
    return kind if kind in _KINDS else kind_by_name(name) or "MISC"


def describe_channel(name: str, unit: str, kind: str | None = "EEG") -> tuple[Channel, float]:
    """Describe a channel whose numbers are in `unit`, and give the factor from a voltage to µV.

    A brain channel with no unit is taken to be in µV. One whose unit is not a voltage, such as
    newtons, becomes MISC. A trigger's numbers are codes, whatever unit it states.
    """
    kind, unit = channel_kind(name, kind), unit.strip()
    if factor := microvolts_per(unit):
        if kind == "TRIG" and factor != 1:
            return Channel(name, kind, NO_UNIT), 1.0
        return Channel(name, kind, MICROVOLTS), factor
    if unit.lower() in _NO_UNITS or kind not in NEURAL_KINDS:
        return Channel(name, kind, NO_UNIT if unit.lower() in _NO_UNITS else unit), 1.0
    return Channel(name, kind_by_name(name) or "MISC", unit), 1.0


def set_inputs_aside(channels: Sequence[Channel]) -> list[Channel]:
    """Retype the channels that only the whole list shows to be no contacts: a lone STI1, the DC10
    of a rack, or Hand_X beside Hand_Y. Their units and their scale stay as they are."""
    known = {channel.name for channel in channels if not channel.neural}
    kinds = inputs_among([channel.name for channel in channels], known)
    return [
        msgspec.structs.replace(c, kind=kinds[c.name])
        if c.name in kinds and (c.neural or c.kind == "MISC")
        else c
        for c in channels
    ]


def unique_names(names: Sequence[str]) -> list[str]:
    """Make names unique: a blank gets its channel's number, and repeats are numbered as in MNE."""
    filled = [name or str(number) for number, name in enumerate(names, start=1)]
    counts, taken, unique = Counter(filled), set(filled), []
    for name in filled:
        free = (f"{name}-{n}" for n in range(2 * len(names)) if f"{name}-{n}" not in taken)
        unique.append(next(free) if counts[name] > 1 else name)
        taken.add(unique[-1])
    return unique


def microvolts_per(unit: str) -> float | None:
    """How many µV one `unit` is, however it is spelt; None if it is not a voltage."""
    short = re.sub(r"[\s-]|(?<=v)olts?$", "", unit.strip().lower())
    short = (
        re.sub(r"^(micro|mu|â?µ|μ|\x83ê)", "u", short).replace("milli", "m").replace("nano", "n")
    )
    short = short.replace("pico", "p")
    return _MICROVOLTS_PER.get(short)


def find_channels(wanted: Sequence[str], names: Sequence[str], option: str) -> list[str]:
    """The channels that a user means, in any spelling, singly or as comma-separated lists."""
    found = []
    for entry in wanted:
        for name in [entry] if entry in names else filter(None, map(str.strip, entry.split(","))):
            if not (match := match_names([name], names, option)):
                raise InputError(
                    f"{option} names the channel '{name}', which the signal does not have."
                    f"{suggestion(name, names)} Its channels are {listing(names)}."
                )
            found.append(match[name])
    return list(dict.fromkeys(found))

"""What its name says about a channel: alone, and among the other channels."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

from bci.channel_names import bare_name
from bci.recording.lengths import split_unit
from bci.recording.series import FEWEST_ON_SHAFT, LONGEST_SHAFT, series_in

# Only names that no brain contact carries, but for `_INPUT_OR_CONTACT`: ACC1, say, may be a
# cingulate shaft, PreCG1 is no ECG, and Temp1 lies on the temporal lobe.
_KINDS_BY_NAME = {
    "TRIG": r"(status|trig(ger)?s?|trg|sti|stim|markers?|events?)[\W_\d]*|.*trigger.*"
    r"|(.*[\W_])?(trig([\W_\d].*)?|ttl|(trig|ttl|digital)[\W_]*(in|out|chan)[a-z]*[\W_\d]*)"
    r"|digital[\W_\d]*|events/markers|(stim(ulus)?|event)[\W_]*(code|chan(nel)?)s?",
    "EOG": r".*eog.*",
    "ECG": r"(.*[\W_])?[a-z]?ecg.*|.*ekg.*|(left|right)ecg.*",
    "EMG": r".*emg.*|chin[\W_\d]*",
    "MISC": r"(.*[\W_])?((data)?glove|grip|dynamometer|photo(diode|cell|sensor)?|diode|photic"
    r"|counter|resp|respiration|s[ap]o2|etco2|co2wave|osat|pleth|pulse|gsr|aux|exg|sync|mkr|ainp"
    r"|audio|microphone|accel(erometer)?|gyro|airflow|snore|thorax|abdomen|battery|timestamps?"
    r"|joystick|button|temperature|heart[\W_]*rate|analog(ue)?[\W_]*in(put)?)([\W_\d].*)?"
    r"|.*force(?!ps).*|(.*[\W_])?dc[ _]?0\d([\W_].*)?|(acc|accel|gyro)[\W_]*[xyz]|\$.*"
    r"|(dc|ttl|din|mic|pho|mark)[ _]?\d*|pol e|[xyz]|pr|co2|cue|time|patient event"
    r"|(thor|abdo?|chest|flow|puls|beat|xyz|temp)[+-]?",
}
# Such a name may be an amplifier's input or a shaft's contact. Only the other names tell which.
_INPUT_OR_CONTACT = re.compile(
    r"(?:.*[\W_])?(sti|stim|trig|trg|resp|pho|mark|ttl|din|mic|dc(?![ _]?0))"
    r"'?[ _-]?\d{1,2}'?(?:-.*\d)?|(ttl|din|mic)[ _]?\d+|(?:.*[\W_])?(co|s[ap]o)2(?:-.+)?",
    re.IGNORECASE,
)
# These are inputs so much more often that they make a shaft only among other shafts.
_MOSTLY_INPUTS = ("stim", "trig", "trg", "resp", "pho", "mark")


def kind_by_name(name: str) -> str | None:
    """The BIDS type that the name suggests, if it suggests anything but brain."""
    for kind, pattern in _KINDS_BY_NAME.items():
        if any(re.fullmatch(pattern, each, re.I) for each in (name.strip(), bare_name(name))):
            return kind
    return None


def is_doubtful(name: str) -> bool:
    """Whether a name such as STI1 or DC2 suggests an input, and yet may be a contact's."""
    return bool(_INPUT_OR_CONTACT.fullmatch(bare_name(name)) and kind_by_name(name))


def inputs_among(names: Sequence[str], known: Collection[str]) -> dict[str, str]:
    """The BIDS types of the channels that only the whole list shows to be no contacts.

    A doubtful series is a shaft if it is long enough and begins like one, and none of it is among
    the `known` inputs.
    """
    series = series_in(names)
    shafts = [
        own
        for own in series.values()
        if FEWEST_ON_SHAFT <= len(own) <= LONGEST_SHAFT and not any(map(kind_by_name, own))
    ]
    # Natus numbers its rack DC1 to DC16, and follows it with an oximeter's channels.
    has_rack = any(bare_name(name).lower() in ("osat", "pleth") for name in names)
    contacts: set[str] = set()
    for stem, own in series.items():
        word = re.split(r"[\W_]", stem.lower().rstrip("'"))[-1]
        if "'" in stem or (
            len(own) >= FEWEST_ON_SHAFT >= min(own.values())
            and not any(name in known for name in own)
            and not (word == "dc" and has_rack)
            and (word not in _MOSTLY_INPUTS or len(shafts) > 1)
        ):
            contacts.update(own)
    inputs = {name: kind_by_name(name) for name in names if is_doubtful(name)}
    kinds = {name: kind for name, kind in inputs.items() if kind and name not in contacts}
    coordinates = [name for own in coordinate_sets(names, known) for name in own]
    return kinds | dict.fromkeys(coordinates, "MISC")


def coordinate_sets(names: Sequence[str], known: Collection[str]) -> list[list[str]]:
    """Each two or three names that differ only in an x, y or z, in that order: Hand_X, `hand y`.

    The `known` inputs make sets among themselves, so the scalp's Fz does not join a plate's Fx and
    Fy. Nor do the contacts of the shafts X, Y and Z make any.
    """
    in_series = {name for own in series_in(names).values() if len(own) > 1 for name in own}
    found = defaultdict[tuple[str, str, bool], dict[str, str]](dict)
    for name in names:
        text = split_unit(bare_name(name))[0].casefold()
        # Hand_X1 is no shaft's contact, unless there is a Hand_X2.
        may_be_contact = name not in known and (
            name in in_series or not re.match(r"\D*[^\W\d_]{4}", text)
        )
        letters = re.sub(r"[\s_.:/-]", "", text)
        for axis in re.finditer("[xyz]", letters):
            before, after = letters[: axis.start()], letters[axis.end() :]
            if not (may_be_contact and re.search(r"\d", after)):
                found[before, after, name in known].setdefault(axis[0], name)
    return [[own[axis] for axis in sorted(own)] for own in found.values() if {"x", "y"} <= set(own)]

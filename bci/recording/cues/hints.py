"""What the words in a label hint at. Timing decides first, and these settle what it cannot."""

import re


def _having(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{words})\b")


_NOTE = _having(
    r"button|btn|key|keypress|keyboard|press|pressed|click|resp|response|rt|note|notes|annotation"
    r"|xl ?\w+|spikes?|detect\w*|seizure|arte?i?fact|blink|sync|tick|heartbeat|impedance|video"
)
_ENDING = _having(r"end|ends|ended|stop|off|offset|done|finish|finished|release")
_REST = _having(r"rest|resting|relax|baseline|idle|iti|fixation|ruhe|repos|riposo|reposo|rust")
_MOVEMENT = _having(r"move|movement|go|hands?|fist|grasp|grip|fingers?|wrist|imagine|imagery|task")
_BODY = _having(
    r"foot|feet|toes?|legs?|ankle|knee|arms?|elbow|shoulder|thumb|tongue|lips?|mouth|jaw|left|right"
)


def _words(label: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label))).lower()


def sounds_like_note(label: str) -> bool:
    return _NOTE.search(_words(label)) is not None


def sounds_like_ending(label: str) -> bool:
    return _ENDING.search(_words(label)) is not None


def sounds_like_rest(label: str) -> bool:
    return _REST.search(_words(label)) is not None and not sounds_like_ending(label)


def sounds_like_movement(label: str) -> bool:
    return _MOVEMENT.search(_words(label)) is not None and not sounds_like_ending(label)


def cannot_be_rest(label: str) -> bool:
    """Whether it names a note, or a movement of any part of the body."""
    is_active = sounds_like_movement(label) or _BODY.search(_words(label)) is not None
    is_over = sounds_like_rest(label) or sounds_like_ending(label)
    return (is_active or sounds_like_note(label)) and not is_over


def is_zero(label: str) -> bool:
    """The code 0, bare or behind the name of its channel or state."""
    return label.rpartition("=")[2].strip() == "0"

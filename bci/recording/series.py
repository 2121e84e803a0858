"""The numbered series among channel names, such as a shaft's A'1 to A'12."""

import re
from collections.abc import Sequence

from bci.channel_names import bare_name, spelling

LONGEST_SHAFT = 20
FEWEST_ON_SHAFT = 4

# A stem and a number. A prime may follow, and the other half of a bipolar name.
_CONTACT = re.compile(r"(.*?[^\W_]['\"]*)[\s_.-]*?(?<!\d)(\d{1,9})(['\"]*)(?:-[^\W\d_].*)?")
_TWO_NUMBERS = re.compile(r"(.*\D(\d{1,9}))-(\d{1,9})")


def series_in(names: Sequence[str]) -> dict[str, dict[str, int]]:
    """Each stem's names with their numbers, in channel order. A bipolar name has its first number.

    One series may be spelt in several ways: Nihon Kohden writes "EEG A2-Ref" beside "POL A3".
    """
    bare = {name: bare_name(name) for name in names}
    # A1-2 is a bipolar pair beside A2-3, but a contact of the shaft A1 beside A1-3.
    pairs = {name: pair for name in names if (pair := _TWO_NUMBERS.fullmatch(bare[name]))}
    if all(abs(int(pair[3]) - int(pair[2])) == 1 for pair in pairs.values()):
        bare |= {name: pair[1] for name, pair in pairs.items()}
    stems: dict[object, str] = {}
    found: dict[str, dict[str, int]] = {}
    for name in names:
        if contact := _CONTACT.fullmatch(bare[name]):
            stem, kind = contact[1] + contact[3], spelling(name).kind
            # ECOG_RIGHT and LFP_RIGHT are two arrays.
            shown = name[: name.find(contact[1])].lstrip() + stem if kind else stem
            shown = stems.setdefault((kind, spelling(f"{stem}0").parts), shown)
            found.setdefault(shown, {})[name] = int(contact[2])
    return found

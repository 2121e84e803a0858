"""Telling when two spellings name one contact, as `G1`, `g01`, `POL G1` and `EEG G 01-REF` do.

This is the one matcher for models, sidecars, electrode tables and the options that name channels.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from bci.errors import InputError, listing

# Exporters put the first kind before any contact. The second kind tells contacts apart, so
# ECOG_RIGHT_0 is never LFP_RIGHT_0.
_ANY_TYPE, _TYPES = ("pol", "eeg", "ieeg"), ("ecog", "seeg", "lfp", "dbs")
_PREFIX = re.compile(
    rf"(?:{'|'.join(_ANY_TYPE)}|({'|'.join(_TYPES)}))[\s_:-]+(?=.*[^\W\d_])", re.IGNORECASE
)
_REFERENCE = re.compile(
    r"(?:[\s_:-]+|(?<=\d))(?:c?ref\d?|reference|avg?|ave|average|c?ar|le|org|gnd)$", re.IGNORECASE
)
# Word processors turn the prime of A'1 into any of these.
_PRIMES = str.maketrans(dict.fromkeys("\u2019\u2018\u2032\u00b4`\u02b9\u02bc", "'"))
_PART = re.compile(r"(\d+)|([^\W\d_]+|[^\w\s.:-]|-$)")


class Spelling(NamedTuple):
    """A name without what exporters vary."""

    parts: tuple[str | int, ...]
    kind: str
    """A prefix that states the type of contact, or nothing."""


def bare_name(name: str) -> str:
    """The name without its type prefix and reference suffix, in its own letter case."""
    text = unicodedata.normalize("NFKC", name.translate(_PRIMES)).strip().rstrip(".").strip()
    # In "EEG A1-LE" the ending is a reference, but in "EEG LE" it is the name.
    if (stem := _REFERENCE.sub("", text)).lower() not in ("", *_ANY_TYPE, *_TYPES):
        text = stem
    while prefix := _PREFIX.match(text):
        text = text[prefix.end() :]
    return text


def spelling(name: str) -> Spelling:
    parts: list[str | int] = []
    for number, word in _PART.findall(bare_name(name).casefold().replace("''", '"')):
        if word and parts and isinstance(parts[-1], str):
            parts[-1] += word
        else:
            parts.append(word or int(number[:18]))
    kind, rest = "", name.strip().casefold()
    while prefix := _PREFIX.match(rest):
        kind, rest = prefix[1] or kind, rest[prefix.end() :]
    return Spelling(tuple(parts), kind)


def match_names(wanted: Iterable[str], names: Iterable[str], whose: str) -> dict[str, str]:
    """Map each of the `wanted` names to the one among `names` that is the same contact.

    A name with no match is left out. The same spelling always wins. Otherwise, if two would match
    one, this raises `InputError`. `whose` says where the wanted names come from, as "the model".
    """
    wanted, offered = list(dict.fromkeys(wanted)), dict.fromkeys(names)
    found = {name: name for name in wanted if name in offered}
    if len(found) == len(wanted):
        return found
    free = defaultdict[tuple[str | int, ...], list[str]](list)
    for name in offered:
        if name not in found:
            free[spelling(name).parts].append(name)
    taken: dict[str, str] = {}
    for name in wanted:
        parts, kind = spelling(name)
        if name in found or not parts:
            continue
        alike = [each for each in free[parts] if not kind or spelling(each).kind in ("", kind)]
        if len(alike) > 1:
            raise InputError(
                f"'{name}' in {whose} could be any of the channels {listing(alike)}. Spell it as "
                f"the signal does, or tell them apart with --rename TABLE."
            )
        if alike and alike[0] in taken:
            raise InputError(
                f"Both '{taken[alike[0]]}' and '{name}' in {whose} could be the channel "
                f"'{alike[0]}'. Say which it is with --rename TABLE."
            )
        if alike:
            found[name], taken[alike[0]] = alike[0], name
    return {name: found[name] for name in wanted if name in found}


def about_matches(matches: dict[str, str], whose: str) -> list[str]:
    """A sentence on the names that were spelt otherwise, if any were."""
    other = [f"{wanted} is {name}" for wanted, name in matches.items() if wanted != name]
    return [f"Names in {whose} are spelt otherwise here: {listing(other, 3)}."] if other else []

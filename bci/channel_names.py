"""Telling when two spellings name one contact, as `G1`, `g01`, `POL G1` and `EEG G 01-REF` do.

This is the one matcher for models, sidecars, electrode tables and the options that name channels.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from bci.errors import InputError, listing

# Exporters put the first kind before any contact. The second kind tells contacts apart, so
# ECOG_RIGHT_0 is never LFP_RIGHT_0.
_ANY_TYPE, _TYPES = ("pol", "eeg", "ieeg"), ("ecog", "seeg", "lfp", "dbs")
_PREFIX = re.compile(
    rf"(?:{'|'.join(_ANY_TYPE)}|({'|'.join(_TYPES)}))[\s_:-]+(?=.*[^\W\d_])", re.IGNORECASE
)
_REFERENCES = r"(?:c?ref[ _]?\d?|reference|avg?|ave|average|avref|c?ar|le|org|gnd)"
_REFERENCE = re.compile(
    rf"(?:(?:[\s_:./-]+|(?<=\d)){_REFERENCES}|\s*[(\[]{_REFERENCES}[)\]])$", re.IGNORECASE
)
# What lies between the two contacts of "EEG G1-Ref-EEG G2-Ref".
_JOINT = re.compile(
    rf"(?<=\d)(?:-ref)?\s*-\s*(?:(?:{'|'.join(_ANY_TYPE)})\s+)?(?=[^\W\d_])", re.IGNORECASE
)
# Word processors turn the prime of A'1 into any of these.
_PRIMES = str.maketrans(dict.fromkeys("\u2019\u2018\u2032\u00b4`\u02b9\u02bc", "'"))
_PART = re.compile(r"(\d{1,99})|([^\W\d_]+|[^\w\s.:-]|-$)")


_Parts = tuple[str | int, ...]


class Spelling(NamedTuple):
    """A name without what exporters vary."""

    parts: _Parts
    kind: str
    """A prefix that states the type of contact, or nothing."""


def bare_name(name: str) -> str:
    """The name without its type prefix and reference suffix, in its own letter case."""
    text = _unreferenced(name)
    while prefix := _PREFIX.match(text):
        text = text[prefix.end() :]
    return text


def _unreferenced(name: str) -> str:
    # Normalising takes an acute accent apart, and makes two primes of a double one.
    text = unicodedata.normalize("NFKC", name.translate(_PRIMES)).translate(_PRIMES)
    text = text.replace("\0", " ").strip().rstrip(". ")
    # In "EEG A1-LE" the ending is a reference, but in "EEG LE" it is the name.
    if (stem := _REFERENCE.sub("", text).rstrip(". ")).lower() not in ("", *_ANY_TYPE, *_TYPES):
        text = stem
    return _JOINT.sub("-", text)


@lru_cache(maxsize=2**14)
def spelling(name: str) -> Spelling:
    kind, rest = "", _unreferenced(name)
    while prefix := _PREFIX.match(rest):
        kind, rest = (prefix[1] or kind).lower(), rest[prefix.end() :]
    return Spelling(_parts(rest), kind)


def _parts(text: str) -> _Parts:
    parts: list[str | int] = []
    for number, word in _PART.findall(text.casefold().replace("''", '"')):
        if word and parts and isinstance(parts[-1], str):
            parts[-1] += word
        else:
            parts.append(word or int(number))
    return tuple(parts)


@lru_cache(maxsize=2**14)
def _readings(name: str) -> tuple[_Parts, ...]:
    """Without the prefix and with it, since "ECOG R1" is both R1 and ECOGR1."""
    return tuple(filter(None, {spelling(name).parts: 0, _parts(_unreferenced(name)): 0}))


def match_names(wanted: Iterable[str], names: Iterable[str], whose: str) -> dict[str, str]:
    """Map each of the `wanted` names to the one among `names` that is the same contact.

    A name with no match is left out. The same spelling always wins. Otherwise, if two would match
    one, this raises `InputError`. `whose` says where the wanted names come from, as "the model".
    """
    wanted, offered = list(dict.fromkeys(wanted)), dict.fromkeys(names)
    found = {name: name for name in wanted if name in offered}
    if len(found) == len(wanted):
        return found
    free = defaultdict[_Parts, list[str]](list)
    for name in offered:
        for reading in () if name in found else _readings(name):
            free[reading].append(name)
    taken: dict[str, str] = {}
    for name in wanted:
        if name in found:
            continue
        kind = spelling(name).kind
        similar = dict.fromkeys(each for reading in _readings(name) for each in free[reading])
        alike = [each for each in similar if not kind or spelling(each).kind in ("", kind)]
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


def namings_of(
    names: Iterable[str], former_names: Mapping[str, str] | None
) -> list[dict[str, str]]:
    """For `match_renamed`: the channels by their present names, and then by their former ones."""
    present = {name: name for name in names}
    if not former_names:
        return [present]
    return [present, {former_names.get(name, name): name for name in present}]


def match_renamed(
    wanted: Iterable[str], namings: Iterable[Mapping[str, str]], whose: str
) -> dict[str, str]:
    """As `match_names`, for channels that go by several names.

    Each of the `namings` maps names to channels. The one that fits most of the `wanted` names
    counts, or the first of equals, and the others fill in what it leaves.
    """
    wanted, tried, errors = list(wanted), [], []
    for naming in namings:
        try:
            matches = match_names(wanted, naming, whose)
            tried.append({name: naming[match] for name, match in matches.items()})
        except InputError as error:
            # Renaming is the remedy for names that cannot be told apart.
            errors.append(error)
    found: dict[str, str] = {}
    for matches in sorted(tried, key=len, reverse=True):
        taken = set(found.values())
        found = {name: match for name, match in matches.items() if match not in taken} | found
    if errors and not found:
        raise errors[0]
    return {name: found[name] for name in wanted if name in found}


def about_matches(matches: dict[str, str], whose: str) -> list[str]:
    """A sentence on the names that were spelt otherwise, if any were."""
    other = [f"{wanted} is {name}" for wanted, name in matches.items() if wanted != name]
    return [f"Names in {whose} are spelt otherwise here: {listing(other, 3)}."] if other else []

"""The time-stamped annotation lists in one record of an EDF+ or BDF+ file.

A list is an onset, perhaps a duration, and texts, and it should end in a NUL. Nihon Kohden's export
leaves the NUL out, so that the next list's onset stands where a text could.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

_STAMP = re.compile(rb"([+-]\d+(?:\.(\d*))?)(?:\x15(\d+\.?\d*|))?")
_LISTS = re.compile(_STAMP.pattern + rb"\x14[^\0]*")
_MACHINE_DECIMALS = 4
"""Nobody types so many decimals in a note."""


class AnnotationList(NamedTuple):
    onset_s: float
    duration_s: float
    texts: list[bytes]
    """The list that says when its record began has an empty first text."""


def annotation_lists(block: bytes) -> Iterator[AnnotationList]:
    for closed in _LISTS.finditer(block):
        _, *cells = closed[0].removesuffix(b"\x14").split(b"\x14")
        current, joined, padded = _begin(closed), False, _by_machine(closed)
        for cell, following in zip(cells, [*cells[1:], None], strict=False):
            stamp = _STAMP.fullmatch(cell)
            # The record's own time has no text but the empty one, so what follows is another list.
            joined = joined or current.texts == [b""]
            if (
                stamp
                and following is not None
                and _is_onset(stamp, following, current, joined, padded)
            ):
                yield current
                current, joined = _begin(stamp), True
            else:
                current.texts.append(cell)
        yield current


def _begin(stamp: re.Match[bytes]) -> AnnotationList:
    return AnnotationList(float(stamp[1]), float(stamp[3] or 0), [])


def _by_machine(stamp: re.Match[bytes] | None) -> bool:
    return stamp is not None and len(stamp[2] or b"") >= _MACHINE_DECIMALS


def _is_onset(
    stamp: re.Match[bytes], following: bytes, current: AnnotationList, joined: bool, padded: bool
) -> bool:
    """Whether a cell such as +5 begins another list, or is a text of the `current` one.

    `joined` says that lists are run together here, and `padded` that the writer gives its onsets
    many decimals.
    """
    if stamp[3] is not None or _by_machine(stamp):
        return True
    if not current.texts or _by_machine(_STAMP.fullmatch(following)):
        return False
    if stamp[2] is None:
        return joined and not padded
    return joined or float(stamp[1]) >= current.onset_s

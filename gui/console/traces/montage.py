"""What each trace is measured against."""

import string
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from itertools import pairwise

from bci.channel_names import spelling
from bci.recording.layout import Layout, groups_in_names
from bci.recording.signal import Signal

_LONGEST_REPEATED = 4


class Reference(Enum):
    RECORDED = "As recorded"
    AVERAGE = "Common average"
    BIPOLAR = "Bipolar"


@dataclass(frozen=True)
class Trace:
    label: str
    channel: int
    against: tuple[int, ...] = ()
    """The mean of these channels is taken off."""
    remark: str = ""
    """Why it is not to be trusted."""


class Montage:
    def __init__(self, signal: Signal, layout: Layout | None) -> None:
        self.names, self.contacts, self._layout = signal.names, signal.neural_names, layout
        self._rows = {name: row for row, name in enumerate(self.names)}

    def traces(
        self, names: Sequence[str], reference: Reference, left_out: dict[str, str]
    ) -> list[Trace]:
        """Channels that are no contacts, and contacts that have no partner, stay as recorded."""
        rows, contacts = self._rows, set(self.contacts)
        sound = tuple(rows[name] for name in self.contacts if name not in left_out)
        averaged = reference is Reference.AVERAGE and len(sound) > 1
        traces = []
        for name in names:
            if reference is Reference.BIPOLAR and name in self._pairs:
                one, other = self._pairs[name]
                remark = left_out.get(one) or left_out.get(other, "")
                traces.append(Trace(_pair_name(one, other), rows[one], (rows[other],), remark))
            else:
                against = sound if averaged and name in contacts else ()
                traces.append(Trace(name, rows[name], against, left_out.get(name, "")))
        return list(dict.fromkeys(traces))

    def in_order(self, names: Collection[str]) -> list[str]:
        return [name for name in self.names if name in names]

    @cached_property
    def arrays(self) -> dict[str, list[str]]:
        """The contacts of each grid, strip or shaft, by number. Those of none are under ""."""
        stems, arrays = groups_in_names(self.contacts), dict[str, list[str]]()
        for name in self.contacts:
            arrays.setdefault(stems.get(name, ""), []).append(name)
        return {stem: sorted(own, key=_numbers) if stem else own for stem, own in arrays.items()}

    @cached_property
    def _pairs(self) -> dict[str, tuple[str, str]]:
        """Each contact with the next of its array; at the end of a row, with the one before."""
        placed = self._layout.positions_mm if self._layout else {}
        index = {name: place for place, name in enumerate(self.contacts)}
        beside = self._layout.neighbours(self.contacts) if self._layout and placed else None
        chain = [
            (one, other)
            for own in self.arrays.values()
            for one, other in pairwise(own)
            if beside is None
            or not (one in placed and other in placed)
            or beside[index[one], index[other]]
        ]
        pairs = {pair[1]: pair for pair in chain} | {pair[0]: pair for pair in chain}
        # On the scalp, the order of the channels says little about their places.
        for name, place in index.items():
            if name not in pairs and beside is not None and beside[place].any():
                one, other = sorted((place, int(beside[place].argmax())))
                pairs[name] = self.contacts[one], self.contacts[other]
        return pairs


def _pair_name(one: str, other: str) -> str:
    """A long stem is given once, as in ECOG_RIGHT_0–1, or the numbers would be cut off."""
    stem = one.rstrip(string.digits)
    shared = len(stem) > _LONGEST_REPEATED and stem == other.rstrip(string.digits) != other
    return f"{one}–{other.removeprefix(stem) if shared else other}"


def _numbers(name: str) -> list[int]:
    return [part for part in spelling(name).parts if isinstance(part, int)]

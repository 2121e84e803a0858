"""Where on the implant a trouble sits."""

import numpy as np

from bci.arrays import Floats, Indices
from bci.errors import InputError, listing, suggestion
from bci.simulator.cortex import Cortex

EDGE, ALL = "edge", "all"
WORDS = ("best", "second", "beside", "far", "any", EDGE, ALL)
_RESPONSE_BESIDE = 0.2
"""Beside the hand area, the response has fallen to about this share of its greatest."""
_SIDES = np.array([[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]])


class Place:
    """The contacts that a setting such as `best+G07` names."""

    def __init__(
        self, text: str, setting: str, cortex: Cortex, random: np.random.Generator
    ) -> None:
        self.points_mm: Floats = np.array(list(cortex.positions_mm.values()))[:, :2]
        """(contacts, 2), of the whole implant."""
        self.outward: Floats = _SIDES[random.integers(len(_SIDES))]
        """The direction of the side that `edge` means."""
        self.words = [word.strip().casefold() for word in text.split("+")]
        by_name = {name.casefold(): row for row, name in enumerate(cortex.names)}
        rows: list[int] = []
        for word, written in zip(self.words, text.split("+"), strict=True):
            if word in by_name:
                rows.append(by_name[word])
            elif word in WORDS:
                rows += self._meant(word, cortex, rows, random).tolist()
            else:
                raise InputError(
                    f"The ward's {setting} names '{written}', which is no place on this implant."
                    f"{suggestion(word, WORDS)} Use {listing(WORDS)}, or one of the contacts "
                    f"{listing(cortex.names, 4)}."
                )
        self.rows: Indices = np.array(list(dict.fromkeys(rows)), dtype=np.intp)

    def apart_mm(self, sources_mm: Floats) -> Floats:
        """(contacts, sources): the distances to points given as (sources, 2)."""
        return np.asarray(np.linalg.norm(self.points_mm[:, None] - sources_mm, axis=-1))

    def _meant(
        self, word: str, cortex: Cortex, taken: list[int], random: np.random.Generator
    ) -> Indices:
        share = cortex.gamma_share / cortex.gamma_share.max()
        if word == ALL:
            return np.arange(len(share))
        if word == EDGE:
            along_mm = self.points_mm @ self.outward
            return np.flatnonzero(along_mm > along_mm.max() - 1e-6)
        ranked = np.argsort(-share, kind="stable")
        if word in ("best", "second"):
            return ranked[:1] if word == "best" else ranked[:2][-1:]
        # Trouble on a contact that is bad already would test nothing.
        free = [r for r in ranked if r not in taken and cortex.names[r] not in cortex.bad_contacts]
        among = np.array(free or ranked, dtype=np.intp)
        if word == "beside":
            among = among[np.argsort(np.abs(share[among] - _RESPONSE_BESIDE), kind="stable")[:3]]
        elif word == "far":
            among = among[-max(len(among) // 4, 1) :]
        return np.asarray(random.choice(among, 1))

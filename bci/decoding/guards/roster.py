"""Which contacts are left out for now, and when each is taken back."""

from collections.abc import Callable, Sequence

import numpy as np

from bci.arrays import Flags
from bci.decoding.reading import ContactChange

_DROP_AFTER_S = 0.7
"""Longer than a window, so that no single artefact drops a contact."""
_RESTORE_AFTER_S = 2.0
_RESTORE_WHILE_HELD_S = 0.2


class Roster:
    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._failed_s, self._sound_s = np.zeros(len(names)), np.zeros(len(names))
        self.for_good: Flags = np.zeros(len(names), dtype=bool)
        self.left_out: Flags = np.zeros(len(names), dtype=bool)
        self.reasons: dict[int, str] = {}

    @property
    def idle(self) -> bool:
        """No contact is left out, and none has failed lately."""
        return not self.reasons and not self._failed_s.any()

    def exclude(self, contact: int, reason: str) -> list[ContactChange]:
        """Leave a contact out for the rest of the run."""
        if self.for_good[contact]:
            return []
        self.for_good[contact] = True
        return [self._drop(contact, reason)]

    def review(
        self, failed: Flags, sound: Flags, elapsed_s: float, held: bool, why: Callable[[int], str]
    ) -> list[ContactChange]:
        """A contact may be neither `failed` nor `sound`, so one near its limit does not flap.

        While the hand is `held`, a contact that is sound again is taken back almost at once.
        """
        self._failed_s = np.maximum(self._failed_s + np.where(failed, elapsed_s, -elapsed_s), 0.0)
        self._sound_s = (self._sound_s + elapsed_s) * (sound & ~self.for_good)
        wait_s = _RESTORE_WHILE_HELD_S if held else _RESTORE_AFTER_S
        due = np.where(self.left_out, self._sound_s >= wait_s, self._failed_s >= _DROP_AFTER_S)
        return [
            self._restore(contact) if self.left_out[contact] else self._drop(contact, why(contact))
            for contact in np.flatnonzero(due).tolist()
        ]

    def _drop(self, contact: int, reason: str) -> ContactChange:
        self.left_out[contact], self.reasons[contact], self._sound_s[contact] = True, reason, 0.0
        return ContactChange(self._names[contact], reason)

    def _restore(self, contact: int) -> ContactChange:
        self.left_out[contact], self._failed_s[contact] = False, 0.0
        del self.reasons[contact]
        return ContactChange(self._names[contact], None)

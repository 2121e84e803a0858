"""Going on without a contact that has failed."""

import numpy as np

from bci.arrays import Flags, Floats

_STRIKES = 12
"""A contact is dropped after this many updates with a fault: half a second, if in a row."""
_FORGIVEN_AFTER = 125
_MOST_AT_ONCE = 0.1
_MOST_IN_ALL = 0.25
_FEWEST_CHANNELS = 8


class ContactHealth:
    """Decides when to drop a contact. Only one that the model uses solely in averages can go.

    A contact that the model reads directly, or that a learned filter weighs, is never dropped: the
    score would shift by an unknown amount. While such a contact has a fault, the hand holds.
    """

    def __init__(self, matrices: list[Floats]) -> None:
        weights = np.abs(np.vstack(matrices))
        channels = weights.shape[1]
        self._expendable = (weights.max(axis=0) < 1.01 / channels) & (channels >= _FEWEST_CHANNELS)
        self._strikes = np.zeros(channels, dtype=np.intp)
        self._calm_updates = _FORGIVEN_AFTER
        self.dropped: Flags = np.zeros(channels, dtype=bool)

    def judge(self, faulty: Flags | None) -> list[int]:
        """Take the contacts that had a fault since the last update. Returns those dropped now."""
        if faulty is None:
            self._calm_updates += 1
            return []
        if self._calm_updates >= _FORGIVEN_AFTER:
            self._strikes[:] = 0
        self._calm_updates = 0
        # A fault on many contacts at once comes from the cable or the amplifier, not a contact.
        if faulty.sum() > max(_MOST_AT_ONCE * len(faulty), 1):
            return []
        self._strikes += faulty
        failing = faulty & self._expendable & (self._strikes >= _STRIKES)
        if np.sum(self.dropped | failing) > _MOST_IN_ALL * len(faulty):
            return []
        self.dropped |= failing
        return [int(channel) for channel in np.flatnonzero(failing)]


def without(matrix: Floats, dropped: Flags) -> Floats:
    """The (derived, kept) matrix that puts the mean of the kept channels in place of each dropped
    one.

    A common average over all channels becomes the common average over the kept ones.
    """
    kept = matrix[:, ~dropped]
    return np.asarray(kept + matrix[:, dropped].sum(axis=1, keepdims=True) / kept.shape[1])

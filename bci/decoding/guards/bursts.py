"""Telling a transient from a movement: a spike is brief, and an attempt is sustained."""

import numpy as np

from bci.arrays import Flags, Floats
from bci.decoding.guards.settings import Bursts
from bci.dsp.jit import kernel
from bci.dsp.selection import lower_median, ranked

_QUIET_SHARE = 1 / 3
"""This share of a window's blocks is taken to be free of transients."""
_TAIL_POWER = 0.6
_WITNESSES = 3
"""A transient on this many contacts is cut from all, since the others have it too, but smaller."""
_LOUD = 8.0
_SPIKE_LIMITS = 2.0
_SPIKE_FOCUS = 5.0


class BurstFinder:
    """For one bank. `power` is always that of the innovations, as (contacts, blocks) in µV²."""

    def __init__(self, bursts: Bursts) -> None:
        self._rest_uv2, self._limits = np.array(bursts.rest_uv2), np.array(bursts.limits)
        self._movement = np.maximum(bursts.movement, 1.0)
        self._response = np.log(bursts.movement) ** 2 + 1e-6

    def loudness(self, power: Floats, sound: Flags, loudness: Floats, loud: Flags) -> None:
        """Raise `loudness` (contacts,) to each contact's power over what a movement gives it.

        Also mark as `loud` those that have eight times as much as the typical sound contact.
        """
        _loudness(power, self._rest_uv2, self._movement, sound, loudness, loud)

    def prominence(self, power: Floats, sound: Flags) -> Floats:
        """How far each block stands above what lasts, as ratios (contacts + 1, blocks).

        ratio[k] = power[k] / max(quiet, min(sustained, power[k + 1], power[k + 2], …))

        The quietest third of a row's blocks stay under `quiet`. A block that all later ones match
        may be the start of a movement, so it counts only as far as it exceeds `sustained`, the
        power that a movement reaches. That keeps a movement's onset undelayed. The last row is for
        the mean of the sound contacts that respond, in which a smaller transient shows.
        """
        return _prominence(power, self._rest_uv2, self._movement, self._response, sound)

    def find(self, power: Floats, sound: Flags, found: Flags, spikes: Flags) -> None:
        """Mark the transients in `found` (contacts + 1, blocks).

        In `spikes` (blocks,), mark those that are large, and centred on the contacts that respond.
        """
        _find(self.prominence(power, sound), self._limits, found, spikes)


def level_and_swing(power: Floats) -> Floats:
    """The mean of ln(power) over the blocks, and its covariance between one block and the next.

    `power` is (…, blocks), and the result (2, …). Bursts that outlast a block raise the swing.
    """
    logs = np.log(power + 1e-30)
    level = logs.mean(axis=-1)
    logs -= level[..., None]
    return np.array([level, np.sum(logs[..., 1:] * logs[..., :-1], axis=-1) / logs.shape[-1]])


@kernel
def cuts(found: Flags, sound: Flags) -> tuple[Flags, Floats]:
    """From `found` to what is cut (contacts, blocks), and the share that each contact keeps."""
    contacts, blocks = len(sound), found.shape[1]
    cut, kept = np.empty((contacts, blocks), np.bool_), np.ones(contacts)
    for block in range(blocks):
        witnesses = 0
        for c in range(contacts):
            witnesses += found[c, block] and sound[c]
        everywhere = found[contacts, block] or witnesses >= max(_WITNESSES, contacts // 20)
        for c in range(contacts):
            cut[c, block] = everywhere or found[c, block]
            kept[c] -= cut[c, block] / blocks
    return cut, kept


@kernel
def _loudness(
    power: Floats, rest_uv2: Floats, movement: Floats, sound: Flags, loudness: Floats, loud: Flags
) -> None:
    contacts, blocks = power.shape
    levels, values, count = np.zeros(contacts), np.empty(contacts), 0
    for c in range(contacts):
        for block in range(blocks):
            levels[c] += power[c, block] / (blocks * rest_uv2[c] * movement[c])
        values[count] = levels[c]
        count += sound[c]
    typical = lower_median(values, count)
    for c in range(contacts):
        loudness[c] = max(loudness[c], levels[c])
        loud[c] |= levels[c] > _LOUD * typical


@kernel
def _prominence(
    power: Floats, rest_uv2: Floats, movement: Floats, response: Floats, sound: Flags
) -> Floats:
    contacts, blocks = power.shape
    levels, sustained = np.zeros((contacts + 1, blocks)), np.zeros(contacts + 1)
    for c in range(contacts):
        sustained[c] = movement[c]
        for block in range(blocks):
            levels[c, block] = power[c, block] / rest_uv2[c]
    total = moved = 0.0
    for c in range(contacts):
        total += response[c] * sound[c]
        moved += response[c] * sound[c] * movement[c]
    sustained[contacts] = moved / total
    for block in range(blocks):
        # The largest part is left out: what only one contact has is that contact's own trouble.
        others = largest = its_weight = 0.0
        for c in range(contacts):
            part = response[c] * sound[c] * levels[c, block]
            others += min(part, largest)
            if part > largest:
                largest, its_weight = part, response[c]
        levels[contacts, block] = others / max(total - its_weight, 1e-300)

    # A change of gain, or noise on all contacts, raises what a movement reaches.
    values, by_block = np.empty(contacts), np.empty(blocks)
    for block in range(blocks):
        count = 0
        for c in range(contacts):
            values[count] = levels[c, block]
            count += sound[c]
        by_block[block] = lower_median(values, count)
    shared = max(lower_median(by_block, blocks), 1.0)

    rank = max(round(_QUIET_SHARE * blocks) - 1, 0)
    for row in range(contacts + 1):
        for block in range(blocks):
            by_block[block] = levels[row, block]
        quiet = ranked(by_block, blocks, rank)
        later = shared * sustained[row]
        for block in range(blocks - 1, -1, -1):
            level = levels[row, block]
            levels[row, block] = level / max(quiet, later, 1e-300)
            later = min(later, level)
    return levels


@kernel
def _find(ratio: Floats, limits: Floats, found: Flags, spikes: Flags) -> None:
    """A transient is a block beyond its limit, with the raised blocks on either side of it."""
    rows, blocks = ratio.shape
    values = np.empty(rows)
    for block in range(blocks):
        pooled = ratio[rows - 1, block]
        if pooled > _SPIKE_LIMITS * limits[rows - 1]:
            for row in range(rows):
                values[row] = ratio[row, block]
            spikes[block] |= pooled > _SPIKE_FOCUS * lower_median(values, rows)
    for row in range(rows):
        for block in range(blocks):
            if ratio[row, block] > limits[row]:
                raised, first, last = limits[row] ** _TAIL_POWER, block, block
                while first > 0 and ratio[row, first - 1] > raised:
                    first -= 1
                while last < blocks - 1 and ratio[row, last + 1] > raised:
                    last += 1
                for inside in range(first, last + 1):
                    found[row, inside] = True

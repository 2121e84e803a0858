"""The hand's position in one recording."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from bci.arrays import Floats
from bci.errors import InputError, listing
from bci.paradigms.reach.study.tracker.channels import PLAIN, position_channels
from bci.paradigms.reach.study.tracker.hidden import without_hidden
from bci.paradigms.reach.study.tracker.units import choose_unit
from bci.recording.lengths import metres_per, split_unit
from bci.recording.recording import Recording
from bci.recording.signal import MICROVOLTS, NO_UNIT
from bci.studies.analysis.sensors import read_sensors

_BRIDGED_S = 0.1
_AROUND_S = 0.15


class Tracker(NamedTuple):
    """What the user says of it, if anything."""

    channels: Sequence[str] = ()
    unit: str | None = None


def read_position(
    recording: Recording, tracker: Tracker, reaches: Sequence[tuple[int, int]]
) -> tuple[Floats, list[str]]:
    """(3, samples) in metres, and notes on what was assumed.

    `reaches` gives the samples at which each begins and ends. Short dropouts are bridged, and
    longer ones are NaN.
    """
    names, notes = position_channels(recording, tracker.channels), []
    if not tracker.channels and [name.casefold() for name in names] != PLAIN:
        notes.append(f"The channels {listing(names)} are taken for the hand's position.")
    stated, factors = _stated_unit(recording, names)
    position = read_sensors(recording, names) * factors[:, None]
    position[:, ~np.isfinite(position).all(axis=0)] = np.nan
    if usual := _usual_reach(position, reaches, recording.rate_hz):
        written, position = position, without_hidden(position, *usual, recording.rate_hz)
        if count := ndimage.label(np.isnan(position[0]) & ~np.isnan(written[0]))[1]:
            notes.append(
                f"The position jumps to a constant, as it does when a marker is hidden. Those "
                f"stretches, {count} in all, count as missing."
            )
    _check_moving(recording, names, position)
    _bridge(position, recording.rate_hz)
    # Without one whole reach there is no telling, and no trial that it would matter to.
    if usual := _usual_reach(position, reaches, recording.rate_hz):
        metres, note = choose_unit(usual[1], stated, tracker.unit, recording.name)
        position, notes = position * metres, [*notes, *filter(None, [note])]
    return position, notes


def _stated_unit(recording: Recording, names: Sequence[str]) -> tuple[str | None, Floats]:
    """The unit that the file or the names state, and the factors that bring each axis to it.

    A voltage says nothing: many files give that unit to every channel.
    """
    units = [recording.signal.channels[recording.channels.index(name)].unit for name in names]
    units = [
        split_unit(name)[1] if unit in (NO_UNIT, MICROVOLTS) else unit
        for name, unit in zip(names, units, strict=True)
    ]
    stated = next(filter(None, units), None)
    common = metres_per(stated or "") or 1.0
    return stated, np.array([(metres_per(unit) or common) / common for unit in units])


def _usual_reach(
    position: Floats, reaches: Sequence[tuple[int, int]], rate_hz: float
) -> tuple[Floats, float] | None:
    """The median start (3,) and length, from medians in time that a short dropout cannot move."""
    half = round(_AROUND_S * rate_hz)

    def near(sample: int) -> Floats:
        around = position[:, max(sample - half, 0) : sample + half]
        known = around[:, ~np.isnan(around[0])]
        return np.median(known, axis=1) if known.size else np.full(len(position), np.nan)

    ends = np.array([(near(start), near(stop)) for start, stop in reaches]).reshape(-1, 2, 3)
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    if not (moved := lengths > 0).any():
        return None
    return np.median(ends[moved, 0], axis=0), float(np.median(lengths[moved]))


def _check_moving(recording: Recording, names: Sequence[str], position: Floats) -> None:
    known = position[:, ~np.isnan(position[0])]
    if flat := [name for name, x in zip(names, known, strict=True) if not x.size or not np.ptp(x)]:
        raise InputError(
            f"The position channels {listing(flat)} of {recording.name} are flat or empty. Check "
            f"the tracker, or name others with --position X,Y,Z."
        )


def _bridge(position: Floats, rate_hz: float) -> None:
    lost = np.isnan(position[0])
    holes = ndimage.label(lost)[0]
    short = lost & (np.bincount(holes)[holes] <= _BRIDGED_S * rate_hz)
    for x in position:
        x[short] = np.interp(np.flatnonzero(short), np.flatnonzero(~lost), x[~lost])

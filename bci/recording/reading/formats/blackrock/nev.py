"""The codes and comments in a Blackrock NEV file, by neo's layouts of its packets.

neo's own reader loads every spike, and gives up on a pause that the two files mark differently.
"""

import warnings
from itertools import combinations, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from neo.rawio.blackrockrawio import NEV_PACKET_DATA_TYPES_BY_SPEC

from bci.errors import DataWarning
from bci.recording.reading.formats.shared.fields import field_text
from bci.recording.reading.formats.shared.logged import Logged
from bci.recording.reading.formats.shared.timeline import NOWHERE, Timeline

_HEADER = np.dtype(
    {
        "names": ["kind", "version", "length", "packet_bytes", "ticks_per_s"],
        "formats": ["S8", "(2,)u1", "<u4", "<u4", "<u4"],
        "offsets": [0, 8, 12, 16, 20],
    }
)
_INPUT, _COMMENT = 0, 0xFFFF
_CHANGED, _SERIAL = 0x01, 0x80
_UTF_16, _REGION_OF_INTEREST = 1, 255
_SCAN_BYTES = 2**23
_DISORDER_S = 1.0
"""Packets are not quite in order. Only a greater step back means that the clock was reset."""
_MOST_PAIRINGS = 10_000


class _Entry(NamedTuple):
    resets: int
    """How often the clock had been reset by then."""
    time_s: float
    logged: Logged


def read_nev(path: Path, timeline: Timeline) -> list[tuple[int, Logged]]:
    """Each event with its sample, which is `NOWHERE` if no signal was recorded then."""
    between_resets = timeline.between_resets()
    entries, last_times_s = _scan(path, has_resets=len(between_resets) > 1)
    clocks = _pair_clocks(last_times_s, between_resets) if entries else []
    if clocks is None:
        message = (
            f"The clock was reset while {path.name} was recorded, and its events fit the signal in "
            f"more than one way, or in none. They are not read; give them with --events FILE."
        )
        warnings.warn(message, DataWarning, stacklevel=1)
        return []
    samples = np.full(len(entries), NOWHERE)
    resets, times_s = (np.array([entry[field] for entry in entries]) for field in (0, 1))
    for number, clock in enumerate(clocks):
        samples[resets == number] = clock.place(times_s[resets == number])
    return list(zip(samples.tolist(), (entry.logged for entry in entries), strict=True))


def _pair_clocks(last_times_s: list[float], clocks: list[Timeline]) -> list[Timeline] | None:
    """The stretch of signal that goes with each run of packets between resets, if that is clear."""
    if len(clocks) == len(last_times_s):
        return clocks
    # A reset with no packet before it does not show in the NEV file.
    fitting = [
        list(chosen)
        for chosen in islice(combinations(clocks, len(last_times_s)), _MOST_PAIRINGS)
        if all(map(_covers, chosen, last_times_s))
    ]
    return fitting[0] if len(fitting) == 1 else None


def _covers(clock: Timeline, time_s: float) -> bool:
    return bool(clock.starts_s[0] - _DISORDER_S <= time_s <= clock.end_s + _DISORDER_S)


def _scan(path: Path, has_resets: bool) -> tuple[list[_Entry], list[float]]:
    """The events, and the time of the last packet before each reset and before the end."""
    found = np.fromfile(path, _HEADER, 1)
    if not len(found) or found[0]["kind"] not in (b"NEURALEV", b"BREVENTS"):
        raise ValueError("it does not begin with the header of a NEV file")
    _, version, length, packet_bytes, ticks_per_s = found[0].tolist()
    layouts = NEV_PACKET_DATA_TYPES_BY_SPEC.get("{}.{}".format(*version))
    if layouts is None or not ticks_per_s:
        raise ValueError("it is not of version 2.1, 2.2, 2.3 or 3.0")
    layout = np.dtype(layouts["NonNeural"](packet_bytes))
    last_times_s: list[float] = []
    entries, previous_s = [], 0.0
    block = max(_SCAN_BYTES // packet_bytes, 1)
    for offset in range(length, path.stat().st_size, block * packet_bytes):
        packets = np.fromfile(path, layout, block, offset=offset)
        times_s, kinds = packets["timestamp"] / ticks_per_s, packets["packet_id"]
        # A comment may bear an earlier time than its neighbours. Alone, that is no sign of a reset.
        ordered = np.flatnonzero((kinds != _COMMENT) | has_resets)
        clock_s = np.insert(times_s[ordered], 0, previous_s)
        falls = np.flatnonzero(np.diff(clock_s) < -_DISORDER_S)
        for index in np.flatnonzero((kinds == _INPUT) | (kinds == _COMMENT)).tolist():
            if logged := _logged(packets[index : index + 1], layouts):
                resets = len(last_times_s) + int(np.searchsorted(ordered[falls], index, "right"))
                entries.append(_Entry(resets, times_s[index], logged))
        last_times_s += clock_s[falls].tolist()
        previous_s = clock_s[-1]
    return entries, [*last_times_s, previous_s]


def _logged(packet: Any, layouts: dict[str, Any]) -> Logged | None:
    if packet["packet_id"][0] == _INPUT:
        reason, code = (int(packet[key][0]) for key in ("packet_insertion_reason", "digital_input"))
        return (
            Logged("serial" if reason & _SERIAL else "digital", code) if reason & _CHANGED else None
        )
    if "Comments" not in layouts:
        return None
    comment = packet.view(layouts["Comments"](packet.itemsize))[0]
    if comment["char_set"] == _REGION_OF_INTEREST:
        return None
    if comment["char_set"] == _UTF_16:
        text = (comment["comment"] + bytes(3)).decode("utf-16-le", "ignore").partition("\0")[0]
    else:
        text = field_text(comment["comment"])
    return Logged(text, None) if text else None

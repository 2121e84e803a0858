"""The standard places of scalp electrodes."""

import math
from collections.abc import Sequence
from functools import cache

from bci.channel_names import bare_name
from bci.recording.recording import Position
from bci.recording.series import FEWEST_ON_SHAFT, series_in

_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_EARS = ("a1", "a2", "m1", "m2")


def scalp_positions(names: Sequence[str]) -> dict[str, Position]:
    """The 10-05 positions if nearly all the names have one. A bipolar pair lies at its middle."""
    standard, positions = _standard_positions(), {}
    for name in names:
        first, *others = bare_name(name).lower().split("-")
        sites = [first, *(other for other in others if other not in _EARS)]
        if all(site in standard for site in sites):
            x, y = (sum(standard[site][axis] for site in sites) / len(sites) for axis in (0, 1))
            positions[name] = (x, y, 0.0)
    return positions if len(positions) >= 0.8 * len(names) and not _are_shafts(names) else {}


def scalp_rows(names: Sequence[str]) -> list[str]:
    """The stems of scalp electrodes that were recorded beside implanted ones, as F is in F3, F4."""
    if not _has_midline(names):
        return []
    return [
        stem
        for stem, own in series_in(names).items()
        if not _counts_up(own) and all(bare_name(n).lower() in _standard_positions() for n in own)
    ]


def _are_shafts(names: Sequence[str]) -> bool:
    """Shafts may be called C or F too. They count 1, 2, 3, 4 and have no midline, such as Cz."""
    series = {stem.lower(): own for stem, own in series_in(names).items()}
    if _has_midline(names) or {"fc", "cp"} <= set(series):
        return False
    return 2 * sum(len(own) for own in series.values() if _counts_up(own)) > len(names)


def _has_midline(names: Sequence[str]) -> bool:
    return any(bare_name(name).lower().endswith("z") for name in names)


def _counts_up(numbers: dict[str, int]) -> bool:
    return len(numbers) >= max(FEWEST_ON_SHAFT, 0.7 * max(numbers.values()))


@cache
def _standard_positions() -> dict[str, tuple[float, float]]:
    """In mm, unrolled about the vertex, by lower-case name."""
    import mne

    montage = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    standard = {}
    for name, (x, y, z) in montage.items():
        arc_mm = 1000 * math.hypot(x, y, z) * math.atan2(math.hypot(x, y), z)
        angle = math.atan2(y, x)
        standard[name.lower()] = (arc_mm * math.cos(angle), arc_mm * math.sin(angle))
    return standard | {old: standard[new] for old, new in _OLD_NAMES.items()}

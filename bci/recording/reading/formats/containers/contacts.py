"""Channels and positions, from the free text and bare numbers that labs give for them."""

import re
from collections.abc import Sequence

import numpy as np

from bci.arrays import Floats
from bci.recording.layout.geometry import nearest_distances
from bci.recording.lengths import millimetres_per
from bci.recording.recording import Position
from bci.recording.signal import NEURAL_KINDS, Channel, channel_kind, describe_channel

_KINDS_BY_WORD = {
    "TRIG": "trig",
    "SEEG": "seeg|depth|stereo|shaft",
    "ECOG": "ecog|grid|strip|subdural|macro|micro|^(unknown|n/?a|none|nan)?$",
}
# These bounds are a factor of 1000 apart, so only one of m, mm and µm can fit.
_SPAN_MM = (0.3, 300.0)
_WIDEST_PITCH_MM = 20.0


def describe_contacts(
    names: Sequence[str], units: Sequence[str], types: Sequence[str]
) -> tuple[list[Channel], Floats, dict[str, str]]:
    """The channels, each one's factor to µV, and why the file's types set some of them aside."""
    kinds = [_kind(text) for text in types]
    # If no type is neural, they are all words of the lab's own.
    if not set(kinds) & set(NEURAL_KINDS):
        kinds = [kind if kind != "MISC" else "ECOG" for kind in kinds]
    pairs = list(map(describe_channel, names, units, kinds))
    reasons = {
        name: f"the file gives its type as {text}"
        for name, text, kind in zip(names, types, kinds, strict=True)
        if kind not in NEURAL_KINDS
    }
    return [channel for channel, _ in pairs], np.array([factor for _, factor in pairs]), reasons


def _kind(text: str) -> str:
    found = (kind for kind, words in _KINDS_BY_WORD.items() if re.search(words, text.lower()))
    return channel_kind("", next(found, text))


def place_contacts(
    names: Sequence[str], points: Floats, stated: str, possible: Sequence[str] = ("m", "mm")
) -> tuple[dict[str, Position], list[str]]:
    """Positions in mm from `points` (channels, 3), and notes on them.

    Unless a unit is `stated`, it is the `possible` one in which they span 0.3 to 300 mm and
    neighbours lie within 20 mm. Pixels seldom pass that test.
    """
    # Exporters write NaN for a contact that was not located, or put all such in one place.
    placed = np.isfinite(points).all(axis=1)
    placed &= (points[:, None] == points).all(axis=2).sum(axis=1) == 1
    if placed.sum() < 2:
        return {}, []
    span = float(np.ptp(points[placed], axis=0).max())
    pitch = float(np.median(nearest_distances(points[placed], points[placed])))
    fitting = [
        (unit, factor)
        for unit in ([stated] if stated else possible)
        if (factor := millimetres_per(unit))
        and (stated or (_SPAN_MM[0] <= span * factor and pitch * factor <= _WIDEST_PITCH_MM))
        and span * factor < _SPAN_MM[1]
    ]
    if not fitting:
        return {}, [
            f"The file's positions span {span:.3g} {stated or 'in no stated unit'}, which does "
            f"not suit an implant. They are not used; give --layout instead."
        ]
    unit, factor = fitting[0]
    positions = {
        name: (x, y, z)
        for name, (x, y, z), known in zip(names, (points * factor).tolist(), placed, strict=True)
        if known
    }
    note = f"The file's positions have no unit. Going by their spread, they are taken as {unit}."
    return positions, [] if stated else [note]

"""Channels that carry the cue itself, or an artefact that is locked to it."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from bci.arrays import Flags, Samples
from bci.studies.impostors import edges
from bci.studies.impostors.epochs import FEWEST_TRIALS, Cued, Epochs, read_epochs
from bci.studies.impostors.flicker import only_flickers
from bci.studies.impostors.rises import Rise, early_rise
from bci.studies.impostors.squares import is_square
from bci.studies.impostors.tones import Tones, find_tones

_NEARLY_ALL = 0.75
_MANY, _MANY_SHARE = 4, 0.25
"""Beyond both of these, contacts are too many to give up for a transient that does no harm."""
_SOURCE_SIZE = 5.0
"""Where all contacts have it, one that has this many times more is the wire itself."""
_GATED_POWER = 10.0
_SQUARE = "a square wave that follows the cues"
_SWITCHED = "noise that the cues switch on, with no reaction time"
_LEAK, _LEAK_DEVIATIONS = 0.03, 6.0
AT_ONCE = (
    "begins with no reaction time. That is as it should be if the events mark the movement "
    "itself. If they mark the cue, check the wiring"
)


@dataclass
class Wires:
    channels: dict[str, str] = field(default_factory=dict)
    """Those to be set aside, contacts or not, each with the reason in words."""
    everywhere: str | None = None
    """What nearly all contacts have throughout the trials, so that none can be trusted."""
    brief: list[str] = field(default_factory=list)
    """Contacts that are kept, since the transient that they share is over before any window."""
    doubtful: dict[str, str] = field(default_factory=dict)
    """Contacts that are kept, though their response is odd; each with what is odd about it."""


def find_wires(runs: Sequence[Cued], contacts: Collection[str]) -> Wires:
    """Look at every channel. `contacts` are those that would otherwise be used."""
    # An artefact may be in one run alone, so only those too short to tell are pooled.
    groups = [[run] for run in runs if len(run.moves) >= FEWEST_TRIALS]
    groups.append([run for run in runs if len(run.moves) < FEWEST_TRIALS])
    wires = Wires()
    for group in filter(None, groups):
        if epochs := read_epochs(group):
            _add_findings(wires, epochs, np.array([name in contacts for name in epochs.names]))
    return wires


def _add_findings(wires: Wires, epochs: Epochs, is_contact: Flags) -> None:
    rows, tones = range(len(epochs.names)), find_tones(epochs)
    at_cue = {row: found for row in rows if (found := _at_cue(epochs, row))}
    rises = [early_rise(epochs, row) for row in rows]
    lasting = dict.fromkeys(_switched(rises, is_contact), _SWITCHED)
    lasting |= {row: found for row in rows if (found := _throughout(tones, row))}
    for row, found in _leaks(epochs, sorted(at_cue | lasting), is_contact):
        lasting.setdefault(row, found)
    lasting = {row: found for row, found in at_cue.items() if edges.goes_on(epochs, row)} | lasting
    brief = {row: found for row, found in at_cue.items() if row not in lasting}

    square = {row: found for row, found in at_cue.items() if found == _SQUARE}
    count = int(is_contact.sum())
    many = max(_MANY, _MANY_SHARE * count)
    aside = at_cue | lasting | square
    for findings in (lasting, brief):
        shared = _without_source(epochs, [row for row in findings if is_contact[row]])
        sources = int(is_contact[list(findings)].sum()) - len(shared)
        nearly_all = len(shared) >= max(_NEARLY_ALL * (count - sources), 1)
        if findings is lasting and nearly_all:
            reasons = [findings[row] for row in shared]
            wires.everywhere = max(reasons, key=reasons.count)
        elif findings is brief and len(shared) > (1 if nearly_all else many):
            wires.brief += [epochs.names[r] for r in shared if epochs.names[r] not in wires.brief]
        else:
            continue
        aside = {row: found for row, found in aside.items() if row not in shared}
    for row in rows:
        # This spares only a channel that is left out anyway, so no wire comes into use by it.
        if row in aside and (is_contact[row] or not only_flickers(epochs, row)):
            wires.channels.setdefault(epochs.names[row], f"not brain: {aside[row]}")
        elif is_contact[row] and (doubt := _doubt(tones, row, rises[row])):
            wires.doubtful.setdefault(epochs.names[row], doubt)


def _at_cue(epochs: Epochs, row: int) -> str | None:
    if is_square(epochs, row):
        return _SQUARE
    if edges.jumps(epochs, row):
        return "a step or pulse at each cue, with no reaction time"
    if edges.bursts(epochs, row):
        return "a very large burst at each cue, with no reaction time"
    return None


def _throughout(tones: Tones, row: int) -> str | None:
    if tones.periodic[row]:
        return "a train of pulses that is locked to the cues"
    if hz := tones.tone_hz[row]:
        return f"a tone or pulses that the cues switch, with a line at {hz:.0f} Hz"
    if tones.repeated[row]:
        return "the same waveform after every cue"
    return None


def _switched(rises: Sequence[Rise | None], is_contact: Flags) -> list[int]:
    """Where one contact has such noise for certain, a faint rise on another is the same noise."""
    certain = [row for row, rise in enumerate(rises) if rise is Rise.SWITCHED]
    faint = [row for row, rise in enumerate(rises) if rise is Rise.FAINT]
    return certain + faint if is_contact[certain].any() else certain


def _doubt(tones: Tones, row: int, rise: Rise | None) -> str | None:
    if hz := tones.late_tone_hz[row]:
        return f"is a pure tone of {hz:.0f} Hz. Check that no stimulator or other device makes it"
    return AT_ONCE if rise else None


def _leaks(epochs: Epochs, found: Sequence[int], is_contact: Flags) -> Iterator[tuple[int, str]]:
    """The contacts that pick up what a cue switches on in a wire, which may look like noise.

    With C the covariance of first differences, and Δ the change from the wire's quiet state to its
    loud one, the wire w gives contact c the share ΔC_cw² / (ΔC_ww·C_cc) of its power.
    """
    for loud, quiet in ((epochs.moving, epochs.resting), (epochs.resting, epochs.moving)):
        gains = {row: _fast_power(loud[row]) / (_fast_power(quiet[row]) + 1e-30) for row in found}
        wire = max(gains, key=gains.__getitem__, default=None)
        if wire is None or gains[wire] < _GATED_POWER:
            continue
        own = [np.diff(x[wire].astype(np.float64)) for x in (loud, quiet)]
        least = max(_LEAK, _LEAK_DEVIATIONS**2 / own[0].size) * _fast_power(loud[wire])
        for row in np.flatnonzero(is_contact).tolist():
            on, off = (
                np.mean(np.diff(x[row]) * steps, axis=1)
                for x, steps in zip((loud, quiet), own, strict=True)
            )
            change = np.median(on) - np.median(off)
            steady = abs(change) > _LEAK_DEVIATIONS * on.std() / np.sqrt(len(on))
            if row != wire and steady and change**2 > least * _fast_power(loud[row]):
                yield row, f"crosstalk from {epochs.names[wire]}, which follows the cues"


def _fast_power(x: Samples) -> float:
    """The mean square of the first difference of (trials, samples), in a typical trial."""
    return float(np.median(np.mean(np.diff(x.astype(np.float64)) ** 2, axis=1)))


def _without_source(epochs: Epochs, rows: list[int]) -> list[int]:
    """Those of the contacts that are not far larger at the cue than the others."""
    if not rows:
        return []
    swings = [np.ptp(x[rows], axis=2) for x in (epochs.onsets, epochs.onset_outlines)]
    sizes = np.max([np.median(each, axis=1) for each in swings], axis=0)
    usual = np.quantile(sizes, 0.5, method="lower")
    return [row for row, size in zip(rows, sizes, strict=True) if size <= _SOURCE_SIZE * usual]

"""Putting what the guards found into a clinician's words. Nothing here changes a decision."""

from collections.abc import Sequence

import numpy as np

from bci.arrays import Flags, Floats
from bci.decoding.guards.misfit import Misfit
from bci.decoding.guards.rhythm import Rhythm
from bci.decoding.guards.roster import Roster
from bci.decoding.guards.watch import View
from bci.dsp.bridging import OUT_OF_RANGE
from bci.dsp.fault_detector import FAULTS
from bci.errors import spans

MISSING = "is missing from the signal"
EXCLUDED = "was excluded by the operator"


def of_contact(contact: int, view: View, misfit: Misfit) -> str:
    """What follows the contact's name in a sentence."""
    if view.faults[contact]:
        return FAULTS[view.faults[contact]]
    if view.jolted[contact]:
        return FAULTS[OUT_OF_RANGE]
    if view.crackling[contact]:
        return "crackles"
    low, gamma = misfit.rises[contact]
    if max(low, gamma) < -min(low, gamma):
        return "is much weaker than at screening"
    return "is noisy" if gamma > low / 2 else "has large slow activity"


def of_fault(names: Sequence[str], where: Flags, fault: str) -> str:
    first, *others = np.flatnonzero(where).tolist()
    return f"channel {names[first]} {fault}" + (
        f", and {len(others)} more have faults" if others else ""
    )


def of_hold(
    names: Sequence[str],
    bands_hz: Sequence[tuple[float, float]],
    view: View,
    misfit: Misfit,
    roster: Roster,
    rhythm: Rhythm,
    importance: Floats,
) -> str:
    """The likeliest cause, from the most specific to the least."""

    def on(where: Flags) -> str:
        return spans([names[contact] for contact in np.flatnonzero(where).tolist()])

    in_use = ~roster.left_out
    if rhythm.contacts.any():
        return f"rhythmic activity on {on(rhythm.contacts)}"
    if np.count_nonzero(large := view.large & in_use) > in_use.sum() / 2:
        return of_fault(names, large, FAULTS[OUT_OF_RANGE])
    if rhythm.line_hz is not None:
        return f"electrical interference at {rhythm.line_hz:.0f} Hz"
    low, gamma = misfit.rises.T
    raised = in_use & (view.faults == 0) & (misfit.excess > 0.5) & (np.maximum(low, gamma) > 0)
    if raised.sum() > max(len(names) // 8, 2):
        muscle = gamma[raised].mean() > low[raised].mean()
        return f"{'muscle activity or noise' if muscle else 'unusual activity'} on {on(raised)}"
    lost = ~in_use | (view.faults > 0) | view.crackling | view.jolted | misfit.bad_contacts
    if importance[lost].sum() > 0.3:
        contact = int(np.argmax(importance * lost))
        reason = roster.reasons.get(contact) or of_contact(contact, view, misfit)
        others = lost & (importance > 0.05) & (np.arange(len(names)) != contact)
        also = f", the model is also without {on(others)}" if others.any() else ""
        return f"channel {names[contact]} {reason}{also}, and too little of the response is left"
    if (importance * view.kept).sum() < 0.7:
        bursting = view.loudness >= np.sqrt(view.loudness.max())
        return f"spikes, chewing or other bursts on {on(bursting)}"
    if 0 < np.count_nonzero(misfit.bad_bands) <= 2:
        low_hz, high_hz = bands_hz[int(np.argmax(misfit.band_scatter * misfit.bad_bands))]
        return f"interference or fast activity at {low_hz:g}–{high_hz:g} Hz"
    focal = (misfit.bad_cells & (misfit.residual > 0)).any(axis=1) & (importance > 0.05)
    if focal.any() and misfit.shared[-1] < 0.5:
        return f"unusual fast activity on {on(focal)}"
    return "muscle activity or noise on most contacts"

"""What each cue sounds like."""

import numpy as np
from numpy.typing import NDArray

from bci.loop.protocol import CENTRE, OWN_PHASES, STILL_PHASES, TARGET
from bci.loop.schedule import ABORTED

Sound = NDArray[np.float32]
Notes = tuple[tuple[float, float], ...]
"""Each note's pitch in hertz and its length in seconds."""

# The tones differ in rhythm as well as in pitch, and are low enough to be heard despite age-related
# hearing loss.
REST_NOTES: Notes = ((392.0, 0.30),)
ACTION_NOTES: Notes = ((659.0, 0.11), (880.0, 0.16))

_PEAK = 0.25
_ATTACK_S = 0.012


def notes_for(phase: str) -> Notes:
    """Return one low note for a cue to rest, and two rising notes for a cue to act.

    Phases that are not cues are silent. So are cues to keep still, since a tone might make the
    patient move.
    """
    if phase in (*OWN_PHASES, *STILL_PHASES, TARGET, ABORTED):
        return ()
    return REST_NOTES if phase in ("rest", CENTRE) else ACTION_NOTES


def synthesise(notes: Notes, rate_hz: float) -> Sound:
    """Sine waves that swell and die away, since an abrupt edge would click and startle."""
    parts = []
    for pitch_hz, length_s in notes:
        time_s = np.arange(round(length_s * rate_hz)) / rate_hz
        swell = np.sin(np.pi / 2 * np.minimum(time_s / _ATTACK_S, 1)) ** 2
        decay = np.cos(np.pi / 2 * time_s / length_s)
        parts.append(_PEAK * swell * decay * np.sin(2 * np.pi * pitch_hz * time_s))
    return np.concatenate(parts).astype(np.float32)

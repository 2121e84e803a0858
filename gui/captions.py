"""The words on the patient's screen."""

from dataclasses import dataclass

from bci.server.messages import CommandMessage

WAITING = "Waiting to start."
ENDED = "The run is over. Thank you."
PAUSED = "Paused. Please relax."
FAULT = "One moment, please. The signal is being checked."
SIGNAL_LOST = "The signal is lost for now. Please relax."

# The details after the colon are for the clinician, and could alarm a patient.
_NOTICES = {"ended": ENDED, "operator": PAUSED, "fault": FAULT, "silent": SIGNAL_LOST}
_BADGES = {"simulated": "SIMULATED", "playback": "PLAYBACK"}


@dataclass(frozen=True)
class Captions:
    """Everything that is shown besides the hand. An empty text is left out."""

    cue: str = ""
    asks_to_move: bool = False
    notice: str = WAITING
    badge: str = ""


def captions_for(message: CommandMessage, before: Captions) -> Captions:
    """What to show for `message`, given what was shown `before` it."""
    cause = (message.reason or "").partition(":")[0]
    if cause == "silent" and message.seq < 0:
        return Captions()
    # The phase also counts, because the subscriber overwrites the reason of a message that is old.
    if message.phase == "ended" or (cause == "silent" and before.notice == ENDED):
        cause = "ended"
    notice = _NOTICES.get(cause, "")
    return Captions(
        # Nobody would ever take back the cue of a server that has gone silent.
        cue="" if cause == "silent" else message.cue,
        asks_to_move=message.phase == "move" and not notice,
        notice=notice,
        badge=_BADGES.get(message.origin, "SIMULATED" if message.simulated else ""),
    )

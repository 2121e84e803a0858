"""The words on the patient's screen."""

from dataclasses import dataclass

from bci.loop.events import Cue
from bci.loop.protocol import MVC, OWN_PHASES, STILL_PHASES, TARGET
from bci.server.language.notices import (
    ENDED,
    FAULT,
    PAUSED,
    PLAYBACK,
    SIGNAL_LOST,
    SIMULATED,
    WAITING,
)
from bci.server.language.translation import Language
from bci.server.messages import CommandMessage

# The details after the colon are for the clinician, and could alarm a patient.
_NOTICES = {"ended": ENDED, "operator": PAUSED, "fault": FAULT, "silent": SIGNAL_LOST}
_MOVEMENTS = ("move", "fingers", "wrist", MVC)
_BADGES = {"simulated": SIMULATED, "playback": PLAYBACK}


@dataclass(frozen=True)
class Captions:
    """Everything that is shown besides the hand. An empty text is left out."""

    cue: str = ""
    asks_to_move: bool = False
    notice: str = WAITING
    badge: str = ""

    def translated(self, language: Language) -> "Captions":
        cue, notice, badge = map(language.translate, (self.cue, self.notice, self.badge))
        return Captions(cue, self.asks_to_move, notice, badge)


def withholds_cue(message: CommandMessage) -> bool:
    """Whether the cue must be neither shown nor sounded.

    A server that has gone silent can never withdraw its last cue. And during an operator's hold,
    which may be for a seizure, the screen must not go on asking for a movement.
    """
    cause = _cause(message)
    return cause == "silent" or (cause == "operator" and message.phase not in OWN_PHASES)


def asks_to_move(message: CommandMessage | Cue) -> bool:
    still = message.phase in (*STILL_PHASES, TARGET)
    return message.phase in _MOVEMENTS or (message.target is not None and not still)


def _cause(message: CommandMessage) -> str:
    return (message.reason or "").partition(":")[0]


def captions_for(message: CommandMessage, before: Captions) -> Captions:
    """What to show for `message`, given what was shown `before` it."""
    cause = _cause(message)
    if cause == "silent" and message.seq < 0:
        return Captions()
    # The phase also counts, because the subscriber overwrites the reason of a message that is old.
    if message.phase == "ended" or (cause == "silent" and before.notice == ENDED):
        cause = "ended"
    notice = _NOTICES.get(cause, "")
    return Captions(
        cue="" if withholds_cue(message) else message.cue,
        asks_to_move=asks_to_move(message) and not notice,
        notice=notice,
        badge=_BADGES.get(message.origin, SIMULATED if message.simulated else ""),
    )

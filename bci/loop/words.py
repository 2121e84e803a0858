"""The loop's findings, as sentences for the operator."""

from bci.errors import listing, spans
from bci.loop.events import Dropped, Finding, Learned, Learning, Refused, Restored


def in_words(event: Finding | Learning) -> str:
    match event:
        case Dropped():
            return f"Contact {event.channel} {event.reason}. The model goes on without it."
        case Restored():
            return f"Contact {event.channel} is sound again. The model has taken it back."
        case Learned():
            return (
                f"After {event.trials} trials the model has new weights. On trials that they were "
                f"not fitted to, {event.accuracy:.0%} of the windows were right, against "
                f"{event.accuracy_before:.0%} before. It leans on {listing(event.channels, 6)}."
            )
        case Refused():
            return (
                f"Something follows the cues, but the model does not learn it, because "
                f"{event.reason}. Look for chewing, tense muscles or spikes during the attempts. "
                f"If there are none, screen again."
            )
    if not event.channels:
        return "The rhythmic activity is no longer seen. That does not prove that it has ended."
    return (
        f"There is rhythmic activity on {spans(event.channels)}. Look at the patient. It is "
        f"marked in the recording for review."
    )

"""Whether the model is learning, in words."""

from collections.abc import Iterable

from bci.decoding.model import Model
from bci.loop.events import Learned, Refused
from bci.loop.protocol import Protocol


def whether_it_learns(protocol: Protocol, model: Model) -> str:
    if model.guards is None:
        return "This model is from the first release, and cannot learn."
    if not protocol.phases:
        return "Without cues, the model does not learn."
    return "Learning is on." if protocol.adaptation == "learning" else "Learning is off."


def latest_in_run(events: Iterable[object]) -> str:
    """Empty if learning has had nothing to tell in this run."""
    news = [event for event in events if isinstance(event, Learned | Refused)]
    if not news:
        return ""
    if isinstance(last := news[-1], Refused):
        return "It refuses what follows the cues now, as a likely artefact."
    return (
        f"It last improved after {last.trials} trials of this run, from "
        f"{last.accuracy_before:.0%} to {last.accuracy:.0%} right."
    )

"""What the guards did in a run, as stretches of time for a person to review."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from bci.errors import listing, spans
from bci.loop.events import Dropped, Event, Restored, Rhythmic, Update

LEFT_OUT, HELD, RHYTHMIC = "left out", "held", "rhythmic activity"
_FAULT = "fault: "
_JOINED_S = 1.0


@dataclass
class Incident:
    kind: str
    start_s: float
    stop_s: float
    words: str
    channel: str | None = None


def find_incidents(events: Sequence[Event], rate_hz: float) -> list[Incident]:
    """In order of their starts. Holds less than a second apart count as one."""
    end_s = events[-1].sample / rate_hz if events else 0.0
    found: list[Incident] = []
    # Those that have not ended: a contact's under its name, and rhythmic activity under None.
    lasting: dict[str | None, Incident] = {}
    hold: Incident | None = None
    for event in events:
        time_s = event.sample / rate_hz
        if isinstance(event, Dropped | Restored | Rhythmic):
            name = None if isinstance(event, Rhythmic) else event.channel
            if ended := lasting.pop(name, None):
                ended.stop_s = time_s
            if isinstance(event, Dropped):
                lasting[name] = Incident(LEFT_OUT, time_s, end_s, f"{name} {event.reason}", name)
            elif isinstance(event, Rhythmic) and event.channels:
                words = f"on {spans(event.channels)}"
                lasting[name] = Incident(RHYTHMIC, event.since / rate_hz, end_s, words)
            found += [lasting[name]] if name in lasting else []
        elif isinstance(event, Update) and event.reason and event.reason.startswith(_FAULT):
            if hold is None or time_s - hold.stop_s > _JOINED_S:
                found.append(hold := Incident(HELD, time_s, time_s, ""))
            # Rhythmic activity takes a moment to recognise, and is then the better name.
            if not hold.words or (RHYTHMIC in event.reason and RHYTHMIC not in hold.words):
                hold.words = event.reason.removeprefix(_FAULT)
            hold.stop_s = time_s
    return sorted(found, key=lambda each: each.start_s)


def left_out_at_end(entries: Iterable[object]) -> dict[str, str]:
    """The contacts that the model was without when the run ended, each with the reason."""
    last = {each.channel: each for each in entries if isinstance(each, Dropped | Restored)}
    return {name: each.reason for name, each in last.items() if isinstance(each, Dropped)}


def held_share(updates: Sequence[Update]) -> float:
    """The share of the updates at which a fault held the hand."""
    return sum((each.reason or "").startswith(_FAULT) for each in updates) / max(len(updates), 1)


def summarise(incidents: Sequence[Incident], held: float) -> str:
    """A few sentences, or nothing for a run without incident."""
    sentences = []
    if holds := [each for each in incidents if each.kind == HELD]:
        longest = max(holds, key=lambda each: each.stop_s - each.start_s)
        sentences.append(
            f"Faults held the hand for {held:.1%} of the run. The longest hold began at "
            f"{longest.start_s:.0f} s ({longest.words})."
        )
    if names := dict.fromkeys(each.channel for each in incidents if each.channel):
        sentences.append(f"Contacts that were left out at some time: {listing(names)}.")
    if starts := [f"{each.start_s:.0f} s" for each in incidents if each.kind == RHYTHMIC]:
        sentences.append(f"Review the rhythmic activity at {listing(starts)}.")
    return " ".join(sentences)

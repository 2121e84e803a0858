"""The simulated patient and the loop in one process, for figures that take many trials."""

import math

import msgspec

from bci.decoding.model import Model
from bci.loop.core import Loop
from bci.loop.events import Cue, Event, Update
from bci.recording.documents import read_protocol
from bci.server.source import open_source
from bci.studies.scoring.performance import Timeline
from bci.studies.scoring.trials import score_trials


def feedback_figures(
    name: str, model: Model, settings: str, trials: int
) -> dict[str, float | None]:
    """Of a shipped feedback protocol, with the patient following its cues and its screen."""
    protocol = msgspec.structs.replace(read_protocol(name), trials=trials)
    source = open_source(f"sim:{settings}", fast=True, protocol=protocol)
    loop, events = Loop(protocol, model, source.signal.names, source.signal.rate_hz), list[Event]()
    while not loop.finished and (block := source.read(math.inf)):
        for event in loop.push(block.samples):
            events.append(event)
            if isinstance(event, Cue):
                source.follow(event)
            elif isinstance(event, Update) and event.pose:
                source.see(event.sample, event.pose)
    timeline = Timeline.of(events, source.signal.rate_hz)
    scores = score_trials(protocol, events, timeline, lambda _: False)
    return scores.figures if scores else {}

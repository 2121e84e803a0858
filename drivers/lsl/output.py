"""Cues, commands and the score as LSL streams, for LabRecorder."""

import math
import time
from typing import Any

from bci.recording.origin import origin_mark
from bci.server.control import SourceOpen
from bci.server.messages import CommandMessage
from bci.server.outputs import Output

from .library import load_pylsl

_UPDATES_PER_S = 25
_FLUSH_S = 0.2


class LslOutput(Output):
    """Publishes two streams. `NAME-markers` gets `cue:PHASE` and `command:COMMAND` when they
    change, and `NAME-score` gets the score at each update."""

    def __init__(self, argument: str, run: SourceOpen) -> None:
        self._pylsl = load_pylsl()
        name = argument or "bci"
        self._markers = self._outlet(run, f"{name}-markers", "Markers", 0, "string", ["marker"])
        self._scores = self._outlet(
            run, f"{name}-score", "Control", _UPDATES_PER_S, "double64", ["score"]
        )
        self._cue: tuple[str, int | None] | None = None
        self._command: str | None = None
        self._sample = 0

    def send(self, message: CommandMessage) -> None:
        # Stamped with when it was decided, rather than when it got here.
        stamp = self._pylsl.local_clock() - (time.time() - message.sent_at)
        if (message.reason or "").startswith("silent:"):
            stamp = self._pylsl.local_clock()
        if (message.phase, message.trial) != self._cue:
            self._markers.push_sample([f"cue:{message.phase}"], stamp)
        if message.command != self._command:
            self._markers.push_sample([f"command:{message.command}"], stamp)
        if message.sample > self._sample and message.phase != "ended":
            self._scores.push_sample([math.nan if message.score is None else message.score], stamp)
        self._cue, self._command, self._sample = (
            (message.phase, message.trial),
            message.command,
            message.sample,
        )

    def close(self) -> None:
        # liblsl drops what it has not yet sent.
        time.sleep(_FLUSH_S)
        self._markers = self._scores = None

    def _outlet(
        self, run: SourceOpen, name: str, kind: str, rate_hz: float, values: str, labels: list[str]
    ) -> Any:
        # The same source ID on every run lets a recorder carry on into the next one.
        info = self._pylsl.StreamInfo(name, kind, len(labels), rate_hz, values, name)
        info.set_channel_labels(labels)
        info.desc().append_child_value("origin", origin_mark(run.signal.origin))
        return self._pylsl.StreamOutlet(info)

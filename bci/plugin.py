"""All that a lab needs to add a source, an output, a sensor or a paradigm from its own package.

These names are public, and later releases keep them. `docs/extending.md` shows how to use them.
"""

from bci.errors import InputError
from bci.loop.events import Cue
from bci.loop.protocol import Protocol
from bci.loop.task import Moment, Task
from bci.recording.signal import Channel, Signal
from bci.registry.paradigms import Paradigm
from bci.server.control import SourceOpen as RunInfo
from bci.server.messages import CommandMessage
from bci.server.outputs import Output
from bci.server.scene import Scene
from bci.server.scene import State as SceneState
from bci.server.sensor import Sensor
from bci.server.source import Block, Source, SourceOptions
from bci.studies.scoring.trials import Attempt, TrialScores

__all__ = [
    "Attempt",
    "Block",
    "Channel",
    "CommandMessage",
    "Cue",
    "InputError",
    "Moment",
    "Output",
    "Paradigm",
    "Protocol",
    "RunInfo",
    "Scene",
    "SceneState",
    "Sensor",
    "Signal",
    "Source",
    "SourceOptions",
    "Task",
    "TrialScores",
]

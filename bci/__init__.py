"""A real-time closed-loop brain-computer interface server.

The public Python interface is the names in `__all__`, and those in `bci.plugin`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bci.version import __version__ as __version__

if TYPE_CHECKING:
    from bci.decoding.model import Model
    from bci.dsp.burg import band_power
    from bci.errors import InputError
    from bci.loop.core import Loop
    from bci.recording.documents import read_model, read_protocol
    from bci.recording.reading.opening import read
    from bci.server.subscriber import Subscriber
    from bci.workflows.replay import replay
    from bci.workflows.screen import screen

__all__ = [
    "InputError",
    "Loop",
    "Model",
    "Subscriber",
    "band_power",
    "read",
    "read_model",
    "read_protocol",
    "replay",
    "screen",
]

# Loaded on first use, so that each live process imports only what it needs.
_HOMES = {
    "InputError": "bci.errors",
    "Loop": "bci.loop.core",
    "Model": "bci.decoding.model",
    "Subscriber": "bci.server.subscriber",
    "band_power": "bci.dsp.burg",
    "read": "bci.recording.reading.opening",
    "read_model": "bci.recording.documents",
    "read_protocol": "bci.recording.documents",
    "replay": "bci.workflows.replay",
    "screen": "bci.workflows.screen",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bci' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

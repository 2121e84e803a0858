"""What a signal source is, and how one is found by name."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from bci.arrays import Floats, Samples
from bci.errors import InputError, RunError
from bci.loop.events import Cue
from bci.loop.protocol import Protocol
from bci.recording.bids import Montage
from bci.recording.reading.renaming import renamed_signal
from bci.recording.recording import Marker, under_names
from bci.recording.signal import Signal
from bci.registry.entries import SOURCES, load_driver

_FOR_FILES = {"start": "--from", "stop": "--to", "rate": "--rate", "duration": "--duration"}


@dataclass(frozen=True)
class SourceOptions:
    argument: str = ""
    """What follows the colon in `--source KIND:ARGUMENT`."""
    fast: bool = False
    """Deliver samples at once, not in real time. A source that cannot must raise `InputError`."""
    seed: int = 0
    """The seed for a source that uses random numbers, unless `argument` gives another."""
    reading: Mapping[str, Any] = field(default_factory=dict)
    """Keywords of `bci.read`, such as `events`, `stream` and `unit`, with the same meaning."""
    protocol: Protocol | None = None
    """The run's protocol. Only a source that simulates the patient needs it."""


@dataclass(frozen=True)
class Block:
    samples: Samples
    """(channels, samples); voltages in µV."""
    after_gap: bool = False
    gap_s: float | None = None
    markers: tuple[Marker, ...] = ()
    """Events that the source knows of. They are recorded if the protocol has no cues of its own."""
    notes: tuple[str, ...] = ()
    """Messages to write to the journal and show to the operator."""
    stamps_s: Floats | None = None
    """When each sample was taken, on the source's own clock."""


class Source(ABC):
    """The base class of signal sources, registered under the entry point group `bci.sources`.

    A source raises `InputError` for bad input.
    """

    signal: Signal
    description: str
    """Goes into the recording, so it must not identify the patient."""
    montage = Montage()
    has_own_cues = False
    """True if the signal was recorded under its own cues, and so cannot follow a protocol's."""
    fault: str | None = None
    """Why the signal cannot be trusted at present, or None. The hand holds while this is set."""
    block_s = 0.0
    """The usual time between deliveries, as far as it is known."""

    @abstractmethod
    def __init__(self, options: SourceOptions) -> None: ...

    def start(self) -> None:
        """Called when the run begins."""
        return

    @abstractmethod
    def read(self, timeout_s: float) -> Block | None:
        """The next samples, or None if none come in time. Raises `EOFError` at the source's end."""

    def follow(self, cue: Cue) -> None:
        """Called with each cue shown to the patient. Only a simulated patient needs it."""
        return

    def see(self, sample: int, pose: tuple[float, ...]) -> None:
        """Called with each pose shown on the screen. Only a simulated patient needs it."""
        return

    def clock_offset_s(self) -> float | None:
        """The offset to add to `stamps_s` to get this machine's LSL clock; None without stamps."""
        return None

    def own_clock_s(self) -> float:
        """What to add besides, if the stamps have proved not to be those of LSL's clock."""
        return 0.0

    def close(self) -> None:
        return


def open_source(
    spec: str,
    *,
    fast: bool = False,
    seed: int = 0,
    reading: Mapping[str, Any] | None = None,
    protocol: Protocol | None = None,
) -> Source:
    kind, _, argument = spec.partition(":")
    reading = dict(reading or {})
    # A file is renamed as it is read, since its sidecars may use either name.
    table = None if kind == "file" else reading.pop("rename", None)
    if kind != "file" and (unused := [flag for key, flag in _FOR_FILES.items() if key in reading]):
        raise InputError(f"{unused[0]} applies only to --source file:PATH. Leave it out.")
    source: Source = load_driver(SOURCES, kind)(
        SourceOptions(argument, fast, seed, reading, protocol)
    )
    for name, wanted in (("signal", Signal), ("description", str)):
        if not isinstance(getattr(source, name, None), wanted):
            source.close()
            raise InputError(
                f"The source '{kind}' has no `{name}`. Set it to a {wanted.__name__} in `__init__`."
            )
    if isinstance(rate_hz := source.signal.rate_hz, np.generic):
        source.signal = msgspec.structs.replace(source.signal, rate_hz=float(rate_hz))
    try:
        if table:
            _rename(source, Path(table))
    except InputError:
        source.close()
        raise
    return source


def _rename(source: Source, table: Path) -> None:
    """What the source knows of a contact goes with it to its new name."""
    signal, known = renamed_signal(source.signal, table), source.montage
    names = dict(zip(source.signal.names, signal.names, strict=True))
    source.signal = signal
    source.montage = replace(
        known,
        positions_mm=under_names(known.positions_mm, names),
        bad_channels={names.get(name, name): why for name, why in known.bad_channels.items()},
    )


def read_block(source: Source, timeout_s: float) -> Block | None:
    """Read the source's next block, check its shape, and copy its samples as float32.

    The copy is needed because a driver may refill its buffer before the samples reach the disk.
    """
    if (block := source.read(timeout_s)) is None:
        return None
    channels = len(source.signal.channels)
    if not isinstance(block, Block):
        problem = f"a {type(block).__name__}"
    elif (samples := np.array(block.samples, np.float32)).shape[:-1] != (channels,):
        problem = f"samples of the shape {samples.shape}"
    else:
        return replace(block, samples=samples)
    raise RunError(
        f"The source {type(source).__name__} gave {problem}. Its `read` must return a Block of "
        f"({channels} channels, samples), or None."
    )

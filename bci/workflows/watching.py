"""Following a live run's signal and events, for a front end that draws them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple, runtime_checkable
from typing import Protocol as Interface

from bci.arrays import Samples
from bci.decoding.model import Model
from bci.errors import InputError
from bci.loop.events import Update
from bci.recording.journal import find_journal
from bci.recording.layout import Layout, choose_layout
from bci.recording.recording import Arrangement
from bci.recording.signal import Signal
from bci.server.live_run import LiveRun
from bci.server.tap import Happening, TapReader


@dataclass(frozen=True)
class Implant:
    """The run's contacts, as they were when it began."""

    signal: Signal
    layout: Layout | None
    """None if the signal has no neural channels."""
    bad_channels: dict[str, str]
    model: Model | None
    """Carried over to the signal's names."""


class Piece(NamedTuple):
    start: int
    samples: Samples
    """(channels, samples), perhaps of no length"""
    after_gap: bool


@runtime_checkable
class Watcher(Interface):
    """An observer with these methods is also given the raw signal. It gets every event, in the
    journal's order. It misses samples and updates if it falls far behind."""

    def meet(self, implant: Implant) -> None: ...
    def see(self, piece: Piece, updates: Sequence[Update]) -> None: ...
    def hear(self, events: Sequence[Happening]) -> None: ...


class Watch:
    """Passes on what the tap of a run that has started brings."""

    def __init__(self, run: LiveRun, watcher: Watcher) -> None:
        tap, signal = run.started.tap, run.source.signal
        assert tap is not None
        positions = (dict if tap.to_scale else Arrangement)(tap.positions_mm)
        names = signal.neural_names
        layout = choose_layout(names, None, positions) if names else None
        watcher.meet(Implant(signal, layout, tap.bad_channels, run.source.model))
        self._run, self._watcher, self._channels = run, watcher, len(signal.channels)
        self._reader = TapReader(tap)
        self._heard = 0

    def pass_on(self) -> None:
        if batch := self._reader.read():
            self._watcher.hear(batch.events)
            self._heard += len(batch.events)
            piece = Piece(batch.start, batch.samples(self._channels), batch.after_gap)
            self._watcher.see(piece, batch.updates)

    def close(self) -> None:
        """The run does not wait for us when it ends, so its last events come from the journal."""
        self._reader.close()
        with suppress(InputError, OSError):
            journal = find_journal(self._run.path)
            events = (e for e in journal.entries() if isinstance(e, Happening)) if journal else ()
            self._watcher.hear(list(islice(events, self._heard, None)))

"""Looking at a source without recording it: traces, spectra and the quality of each contact."""

import re
import threading
import time
from collections import deque
from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bci.arrays import Floats, Samples
from bci.dsp.quality import assess, spectra
from bci.errors import InputError
from bci.recording.layout import Layout, choose_layout, parse_layout, read_positions
from bci.recording.signal import Signal
from bci.registry.entries import DISCOVERY, load_driver
from bci.server.source import Source, open_source, read_block

_ASSESSED_S = 4
_KEPT_S = 10
_TOP_HZ = 220.0
_SILENT_S = 1.0
_POLL_S = 0.05
_MOST_PREVIEWED = 1024


def visible_sources() -> dict[str, str]:
    """Each LSL stream as `--source` takes it, with a description. It takes about a second."""
    streams = load_driver(DISCOVERY, "lsl")()
    return {
        f"lsl:{each.name}": f"{each.name} ({each.channels} channels at {each.rate_hz:g} Hz)"
        for each in streams
    }


def preview_layout(text: str | None) -> Layout | None:
    """Parse a layout before the channel names are known.

    Arrays are numbered in channel order, and a table supplies its own names. Returns None for text
    that is not a layout, as is common while it is being typed.
    """
    if not text:
        return None
    with suppress(InputError, OSError):
        if Path(text).is_file():
            return parse_layout(text, list(read_positions(Path(text))))
        sizes = re.findall(r"(\d{1,4})\s*[xX×]\s*(\d{1,4})", text)
        if (count := sum(int(rows) * int(columns) for rows, columns in sizes)) <= _MOST_PREVIEWED:
            return parse_layout(text, [str(number) for number in range(1, count + 1)])
    return None


@dataclass(frozen=True)
class Contacts:
    signal: Signal
    layout: Layout


@dataclass(frozen=True)
class Quality:
    bad: dict[str, str]
    """The bad contacts, each with the reason in words."""
    mains_hz: float | None
    frequencies_hz: Floats
    density: Floats
    """(contacts, frequencies) in µV²/Hz"""


class Monitor:
    """Reads on a thread of its own. Each attribute is replaced whole, so any thread may look."""

    def __init__(
        self, source: str, layout: str | None = None, reading: Mapping[str, str] | None = None
    ) -> None:
        self.contacts: Contacts | None = None
        self.quality: Quality | None = None
        self.problem: str | None = None
        self._blocks: deque[tuple[int, Samples, bool]] = deque()
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(
            target=self._watch, args=(source, layout, reading), daemon=True
        )
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def take_blocks(self) -> list[tuple[int, Samples, bool]]:
        """What has come since the last call: each block's first sample, its samples, and whether a
        gap lies before it. If nobody asks, only the last seconds are kept."""
        with self._lock:
            blocks, self._blocks = self._blocks, deque()
        return list(blocks)

    def close(self) -> None:
        """Ask the thread to stop, without waiting: a search for a missing stream takes seconds."""
        self._closing.set()

    def _watch(self, spec: str, layout: str | None, reading: Mapping[str, str] | None) -> None:
        try:
            with closing(open_source(spec, reading=reading)) as source:
                if not (names := source.signal.neural_names):
                    raise InputError("The source has no neural channels. Choose another.")
                placement = choose_layout(names, layout, source.montage.positions_mm)
                self.contacts = Contacts(source.signal, placement)
                self._follow(source)
        except EOFError:
            self.problem = "The file has ended."
        except Exception as error:  # A lab's own driver may raise anything, and must be heard.
            self.problem = str(error) or type(error).__name__

    def _follow(self, source: Source) -> None:
        signal = source.signal
        rows = [index for index, channel in enumerate(signal.channels) if channel.neural]
        second, received = max(round(signal.rate_hz), 2), 0
        seconds: deque[Samples] = deque(maxlen=_ASSESSED_S)
        unassessed = np.empty((len(rows), 0), dtype=np.float32)
        source.start()
        heard_at = time.monotonic()
        while not self._closing.is_set():
            if (block := read_block(source, _POLL_S)) is None:
                if time.monotonic() - heard_at > max(_SILENT_S, 3 * source.block_s):
                    self.problem = "No signal is arriving. Check the amplifier and its program."
                continue
            heard_at, self.problem = time.monotonic(), None
            fresh = block.samples[rows]
            with self._lock:
                # A driver may use its buffer again.
                self._blocks.append((received, block.samples.copy(), block.after_gap))
                while self._blocks[0][0] < received - _KEPT_S * second:
                    self._blocks.popleft()
            received += fresh.shape[1]
            # A step across a gap would pass for noise.
            unassessed = fresh if block.after_gap else np.hstack([unassessed, fresh])
            if whole := unassessed.shape[1] // second:
                seconds.extend(np.split(unassessed[:, : whole * second], whole, axis=1))
                unassessed = unassessed[:, whole * second :]
                self.quality = _quality(np.stack(seconds, axis=1), source)


def _quality(segments: Samples, source: Source) -> Quality:
    names, rate_hz = source.signal.neural_names, source.signal.rate_hz
    bad, mains_hz = assess(segments, np.ones(segments.shape[1], dtype=bool), rate_hz)
    numbers = np.nan_to_num(segments, posinf=0, neginf=0).astype(np.float64)
    frequencies_hz, density = spectra(numbers, rate_hz)
    shown = (frequencies_hz > 0) & (frequencies_hz <= _TOP_HZ)
    return Quality(
        source.montage.bad_channels | {names[index]: reason for index, reason in bad.items()},
        mains_hz,
        frequencies_hz[shown],
        density.mean(axis=1)[:, shown],
    )

"""An amplifier that streams over the Lab Streaming Layer."""

import time
import warnings
from collections import deque
from itertools import pairwise
from typing import Any

import numpy as np

from bci.arrays import Floats, Samples
from bci.decoding.model import Origin
from bci.errors import DataWarning, InputError, listing
from bci.recording.origin import origin_in
from bci.recording.signal import Signal, check_size
from bci.recording.stream_description import Described, describe_channels
from bci.recording.timestamps import JumpFinder
from bci.recording.units import check_scale, declare_unit
from bci.server.source import Block, Source, SourceOptions

from .lsl_library import load_pylsl
from .rate_meter import RateMeter

_SEARCH_S = 5.0
_LOOK_S = 0.65
"""liblsl asks its known peers half a second after it has asked by multicast."""
_GLANCE_S = 0.08
_FORGET_S = 1.5
_CONNECT_S = 2.0
_SAME_DELIVERY_S = 0.002


class LslSource(Source):
    """Found by name. If the stream is lost, it is sought again until it is back as it was."""

    def __init__(self, options: SourceOptions) -> None:
        if options.fast:
            raise InputError("An LSL stream sets its own pace. Leave out --fast.")
        self._pylsl = load_pylsl()
        self._lsl_errors = (self._pylsl.util.LostError, self._pylsl.util.TimeoutError)
        self._name = options.argument
        self.description = f"lsl:{self._name}"
        self._inlet: Any = None
        found = self._search()
        try:
            self._inlet, self.signal, self._scale = self._connect(found)
        except self._lsl_errors as error:
            raise InputError(
                f"The LSL stream '{self._name}' is visible, but does not answer. Check that no "
                f"firewall blocks the program that sends it."
            ) from error
        self._jumps = JumpFinder(self.signal.rate_hz)
        self._waiting: deque[Block] = deque()
        self._deliveries: deque[int] = deque(maxlen=20)
        self._delivered_at = -np.inf
        self._was_lost = False
        self._uid: str = found.uid()
        self._meter = RateMeter(self.signal.rate_hz)
        self._watcher: Any = None
        self._refused: set[str] = set()
        self._stated_units_uv, self._as_stated = self._scale.tolist(), self.signal
        if unit := options.reading.get("unit"):
            self.signal, factors = declare_unit(self.signal, self._stated_units_uv, unit)
            self._scale = self._scale * factors
        self._unscaled = bool((self._scale == 1).all())
        self._opening: list[Samples] | None = []
        self._check_scale(np.empty((len(self._scale), 0), dtype=np.float32))

    def start(self) -> None:
        # Subscribing only now means that the run does not begin with a backlog.
        try:
            self._inlet.open_stream(_CONNECT_S)
        except self._lsl_errors:
            self._inlet = None

    def read(self, timeout_s: float) -> Block | None:
        if not self._waiting:
            if self._inlet is None:
                self._reconnect()
            else:
                self._pull(timeout_s)
        return self._waiting.popleft() if self._waiting else None

    def close(self) -> None:
        self._inlet = None

    def _search(self) -> Any:
        deadline = time.monotonic() + _SEARCH_S
        while True:
            visible = self._pylsl.resolve_streams(_LOOK_S)
            if found := self._pick(visible):
                return found
            if time.monotonic() > deadline or not self._name:
                raise InputError(
                    f"There is no LSL stream named '{self._name}'. The visible streams are: "
                    f"{listing(sorted(each.name() for each in visible))}. Start the amplifier's "
                    f"LSL program, and give its name as --source lsl:NAME."
                )

    def _pick(self, visible: list[Any]) -> Any:
        matches = [each for each in visible if each.name() == self._name]
        if len(matches) > 1:
            each = (f"{m.type()} with the ID '{m.source_id()}' on {m.hostname()}" for m in matches)
            raise InputError(
                f"{len(matches)} LSL streams share the name '{self._name}': {listing(each)}. Stop "
                f"or rename all but one."
            )
        return matches[0] if matches else None

    def _connect(self, found: Any) -> tuple[Any, Signal, Floats]:
        # liblsl's own recovery is silent, and would accept a stream whose labels have changed.
        inlet = self._pylsl.StreamInlet(found, recover=False, as_numpy=True)
        try:
            if found.channel_format() == self._pylsl.cf_string:
                raise ValueError("its format is string, not numbers")
            if found.nominal_srate() == 0:
                raise ValueError("it declares an irregular rate (0 Hz)")
            check_size(found.channel_count(), found.nominal_srate())
            info = inlet.info(_CONNECT_S)
            described = _described(info)
            channels, scale = describe_channels(
                self._name, found.type(), found.channel_count(), described
            )
        except ValueError as error:
            raise InputError(
                f"The LSL stream '{self._name}' cannot be used: {str(error).rstrip('.')}. Correct "
                f"the program that sends it, or choose another stream."
            ) from error
        return inlet, Signal(channels, found.nominal_srate(), _origin(info)), scale

    def _reconnect(self) -> None:
        self._was_lost = True
        try:
            # A glance finds most streams at once, and the watcher finds the others in time.
            self._watcher = self._watcher or self._pylsl.ContinuousResolver(forget_after=_FORGET_S)
            visible = self._pylsl.resolve_streams(_GLANCE_S) + self._watcher.results()
            fresh = {each.uid(): each for each in visible if each.uid() not in self._refused}
            if not (found := self._pick(list(fresh.values()))):
                return
            self._refused.add(found.uid())
            inlet, signal, scale = self._connect(found)
            if signal != self._as_stated or scale.tolist() != self._stated_units_uv:
                raise InputError(
                    f"The stream came back changed: it had {_summary(self.signal)}, and now has "
                    f"{_summary(signal)}. Restore it, or stop the run."
                )
            inlet.open_stream(_CONNECT_S)
            self._inlet, self._watcher = inlet, None
            self._refused.clear()
            self._uid, self._meter, self.fault = found.uid(), RateMeter(signal.rate_hz), None
        except self._lsl_errors:
            self._refused.clear()
        except InputError as error:
            self.fault = str(error).rstrip(".")

    def _pull(self, timeout_s: float) -> None:
        try:
            frames, stamps_s = self._inlet.pull_chunk(timeout_s, max_samples=4096, min_samples=1)
        except self._lsl_errors:
            self._inlet = None
            return
        if not len(stamps_s):
            self._look_for_successor()
            return
        self._watcher = None
        self._note_delivery(len(stamps_s))
        samples = self._as_microvolts(frames)
        self._watch_opening(samples)
        if not self._jumps.fits(stamps_s):
            message = "The stream's timestamps are not in seconds, so gaps in it cannot be noticed."
            warnings.warn(message, DataWarning, stacklevel=1)
        jumps = {jump.sample: jump for jump in self._jumps.find(stamps_s, self.block_s)}
        for start, stop in pairwise([*sorted({0, *jumps}), len(stamps_s)]):
            jump = jumps.get(start)
            gap_s = jump.size_s if jump and jump.is_gap else None
            notes = (jump.describe(),) if jump else ()
            after_gap, self._was_lost = self._was_lost or gap_s is not None, False
            self._waiting.append(Block(samples[:, start:stop], after_gap, gap_s, notes=notes))

    def _as_microvolts(self, frames: Any) -> Samples:
        if self._unscaled and frames.dtype == np.float32:
            return np.asarray(frames).T
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(frames * self._scale, dtype=np.float32).T

    def _look_for_successor(self) -> None:
        """A sender that lost its power or its cable never closes the connection."""
        if time.perf_counter() - self._delivered_at > max(_LOOK_S, 3 * self.block_s):
            self._watcher = self._watcher or self._pylsl.ContinuousResolver(forget_after=_FORGET_S)
            namesakes = {
                each.uid() for each in self._watcher.results() if each.name() == self._name
            }
            if namesakes and self._uid not in namesakes:
                self._inlet = None

    def _watch_opening(self, samples: Samples) -> None:
        if self._opening is not None:
            self._opening.append(samples)
            if sum(each.shape[1] for each in self._opening) >= self.signal.rate_hz:
                self._check_scale(np.hstack(self._opening))
                self._opening = None

    def _check_scale(self, excerpt: Samples) -> None:
        check_scale(f"the stream {self._name}", self.signal, excerpt, self._scale.tolist())

    def _note_delivery(self, samples: int) -> None:
        """Learn the sender's block length. One block may reach us in several pieces."""
        now = time.perf_counter()
        self._meter.add(samples, now)
        self.fault = None
        if real_hz := self._meter.wrong_hz:
            self.fault = (
                f"the stream declares {self.signal.rate_hz:g} Hz, but delivers {real_hz:.0f} Hz"
            )
        if (
            now - self._delivered_at < _SAME_DELIVERY_S
            and self._deliveries[-1] < self.signal.rate_hz
        ):
            self._deliveries[-1] += samples
        else:
            self._deliveries.append(samples)
            self._delivered_at = now
        # The very largest may be the catching up after a stall.
        self.block_s = sorted(self._deliveries)[-2:][0] / self.signal.rate_hz


def _described(info: Any) -> list[Described]:
    described = []
    node = info.desc().child("channels").child("channel")
    while not node.empty():
        label = node.child_value("label") or node.child_value("name")
        described.append(Described(label, node.child_value("type"), node.child_value("unit")))
        node = node.next_sibling("channel")
    return described


def _origin(info: Any) -> Origin:
    return origin_in(info.desc().child_value("origin"))


def _summary(signal: Signal) -> str:
    names = listing(signal.names, 8)
    return f"{len(signal.channels)} {signal.origin} channels ({names}) at {signal.rate_hz:g} Hz"

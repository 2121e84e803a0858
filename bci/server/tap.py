"""A copy of a run's raw signal and events, for the console that started the run.

Acquisition only ever answers a question, and each answer is small. So a watcher that is slow,
frozen or dead holds nothing up, and merely misses samples. The socket is on loopback, and admits
only the holder of a key that is made for this run and never written down.
"""

from collections import deque
from collections.abc import Iterable
from contextlib import suppress

import msgspec
import numpy as np
import zmq

from bci.arrays import Samples
from bci.loop.events import Cue, Finding, Learning, Request, Update
from bci.recording.bids import Montage
from bci.recording.journal import Entry, Note
from bci.recording.recording import Arrangement
from bci.recording.signal import Signal
from bci.server.control import TapAccess

Happening = Cue | Finding | Learning | Request | Note
"""The journal's entries that a watcher gets without fail. They are few, so they can wait for it."""

KEPT_S = 10.0
_MOST_KEPT_BYTES = 2**25
_MOST_KEPT_UPDATES = 1000
_ANSWER_BYTES = 2**19
_LARGEST_QUESTION_BYTES = 1024


class Batch(msgspec.Struct, frozen=True):
    """What is new since the last batch. Samples and updates may have been missed in between."""

    start: int
    """The number of the first sample in `frames`."""
    frames: bytes
    after_gap: bool
    """Whether the source lost samples just before these."""
    updates: list[Update]
    events: list[Happening]

    def samples(self, channels: int) -> Samples:
        """(channels, samples)"""
        return np.frombuffer(self.frames, dtype=np.float32).reshape(-1, channels).T


class Tap:
    """Acquisition's end. None of its methods waits."""

    def __init__(self, signal: Signal) -> None:
        # It loads asyncio, which a run without a tap need not wait for.
        from bci.server.gate import Gate

        # A context of its own has its own thread, so the decoder's link never queues behind this.
        self._context = zmq.Context()
        server_key, server_secret = zmq.curve_keypair()
        key, secret = zmq.curve_keypair()
        self._gate = Gate(self._context, {key})
        self._socket = self._context.socket(zmq.REP)
        self._socket.linger, self._socket.maxmsgsize = 0, _LARGEST_QUESTION_BYTES
        # The queues keep their usual limits, although they hold one message at most. With a low
        # limit, ZMQ may take a queue for full and drop an answer, for which the watcher then waits.
        self._socket.curve_secretkey, self._socket.curve_server = server_secret, True
        self._socket.bind("tcp://127.0.0.1:*")
        address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
        self._access = address, server_key, key, secret

        sample_bytes = 4 * len(signal.channels)
        self._most_kept = min(round(KEPT_S * signal.rate_hz), _MOST_KEPT_BYTES // sample_bytes)
        self._most_at_once = max(_ANSWER_BYTES // sample_bytes, 1)
        self._blocks: deque[tuple[Samples, bool]] = deque()
        self._start = self._stop = 0
        self._updates: deque[Update] = deque(maxlen=_MOST_KEPT_UPDATES)
        self._events: list[Happening] = []

    def offer(self, montage: Montage) -> TapAccess:
        """All that a watcher needs to begin."""
        positions_mm = {
            name: (float(x), float(y), float(z))
            for name, (x, y, z) in montage.positions_mm.items()
            if np.isfinite([x, y, z]).all()
        }
        to_scale = not isinstance(montage.positions_mm, Arrangement)
        return TapAccess(*self._access, positions_mm, to_scale, montage.bad_channels)

    def add_samples(self, block: Samples, after_gap: bool = False) -> None:
        self._blocks.append((block, after_gap))
        self._stop += block.shape[1]
        while self._stop - self._start > self._most_kept and len(self._blocks) > 1:
            self._start += self._blocks.popleft()[0].shape[1]

    def add_entries(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            if isinstance(entry, Update):
                self._updates.append(entry)
            elif isinstance(entry, Happening):
                self._events.append(entry)

    def serve(self) -> None:
        """Answer the watcher, if it has asked and there is anything new."""
        if not (self._blocks or self._updates or self._events):
            return
        try:
            self._socket.recv_multipart(zmq.NOBLOCK)
        except zmq.Again:
            return
        start, after_gap = self._start, bool(self._blocks and self._blocks[0][1])
        batch = Batch(start, self._take_frames(), after_gap, list(self._updates), self._events)
        self._updates.clear()
        self._events = []
        self._socket.send(msgspec.msgpack.encode(batch), zmq.NOBLOCK)

    def _take_frames(self) -> bytes:
        """Up to the next gap, at most."""
        parts: list[bytes] = []
        room = self._most_at_once
        while self._blocks and room and not (parts and self._blocks[0][1]):
            block, _ = self._blocks.popleft()
            if block.shape[1] > room:
                self._blocks.appendleft((block[:, room:], False))
            parts.append(block[:, :room].T.tobytes())
            room -= min(block.shape[1], room)
        self._start += self._most_at_once - room
        return b"".join(parts)

    def close(self) -> None:
        self._socket.close()
        self._gate.close()
        self._context.term()


class TapReader:
    """The watcher's end."""

    def __init__(self, access: TapAccess) -> None:
        context: zmq.SyncContext = zmq.Context.instance()
        self._socket = context.socket(zmq.REQ)
        self._socket.linger = 0
        self._socket.curve_serverkey = access.server_key
        self._socket.curve_publickey, self._socket.curve_secretkey = access.key, access.secret
        self._socket.connect(access.address)
        self._decode = msgspec.msgpack.Decoder(Batch).decode
        self._ask()

    def read(self, timeout_s: float = 0.0) -> Batch | None:
        if not self._socket.poll(round(1000 * timeout_s)):
            return None
        batch = self._decode(self._socket.recv())
        self._ask()
        return batch

    def _ask(self) -> None:
        # There is nobody to ask once the run has ended.
        with suppress(zmq.Again):
            self._socket.send(b"", zmq.NOBLOCK)

    def close(self) -> None:
        self._socket.close()

"""The public socket, on which commands go out."""

import re
import time
from typing import NamedTuple

import msgspec
import zmq

from bci.decoding.model import Origin
from bci.errors import InputError
from bci.loop.events import Cue, Update
from bci.server.messages import DEFAULT_ADDRESS, TOPIC, CommandMessage

_LOOPBACK = re.compile(r"tcp://(127(?:\.\d{1,3}){3}|localhost):(\d{1,5}|\*)")
PRIVATE_ADDRESS = "tcp://127.0.0.1:*"
"""Any free port, for commands that a prosthesis on the usual one must not hear."""


class RunLabel(NamedTuple):
    """What is the same in every message of a run."""

    run_id: str
    rate_hz: float
    origin: Origin
    trials: int | None


class Publisher:
    """Never waits: a subscriber that falls far behind loses messages instead."""

    def __init__(self, context: zmq.SyncContext, address: str) -> None:
        match = _LOOPBACK.fullmatch(address)
        if not match or (match[2] != "*" and int(match[2]) > 65535):
            raise InputError(
                f"Cannot publish on '{address}': commands go out on a TCP port of this machine "
                f"only. Give --publish an address such as {DEFAULT_ADDRESS}."
            )
        self._socket = context.socket(zmq.PUB)
        self._socket.linger = 300
        self._socket.sndhwm = 10_000
        self._socket.maxmsgsize = 1024
        try:
            self._socket.bind(address.replace("localhost", "127.0.0.1"))
        except zmq.ZMQError as error:
            self._socket.close()
            raise InputError(
                f"Cannot publish on {address}: {error.strerror}. If another run is using that "
                f"port, stop it; or choose another port with --publish."
            ) from error
        self.address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
        self._seq = 0

    def send(
        self,
        run: RunLabel,
        update: Update,
        cue: Cue,
        threshold: float,
        latency_s: float | None = None,
    ) -> None:
        message = CommandMessage(
            run_id=run.run_id,
            seq=self._seq,
            sent_at=time.time(),
            sample=update.sample,
            time_s=update.sample / run.rate_hz,
            score=update.score,
            intent=update.intent,
            command=update.command,
            aperture=update.aperture,
            phase=update.phase,
            reason=update.reason,
            simulated=run.origin != "live",
            origin=run.origin,
            cue=cue.text,
            trial=cue.trial,
            trials=run.trials,
            threshold=threshold,
            latency_s=latency_s,
        )
        self._socket.send(TOPIC, zmq.SNDMORE)
        self._socket.send(msgspec.json.encode(message))
        self._seq += 1

    def close(self) -> None:
        self._socket.close()

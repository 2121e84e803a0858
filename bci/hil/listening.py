"""Hearing the server's commands and the device's replies, and noting when each arrived."""

import math
import re
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Generic, NamedTuple, TypeVar

from bci.errors import InputError, RunError
from bci.registry.entries import AMPLIFIERS, load_driver
from bci.server.messages import CommandMessage
from bci.server.subscriber import Subscriber

Item = TypeVar("Item")
_POLL_S = 0.05


class Heard(NamedTuple, Generic[Item]):
    at: float
    """`time.perf_counter()`"""
    item: Item


@contextmanager
def hear_commands(address: str, keys: str | None) -> Iterator[list[Heard[CommandMessage]]]:
    """A list that grows with every message, as it was sent: the bench judges silences itself."""
    with Subscriber(address, max_age_s=math.inf, keys=keys) as subscriber:
        last = subscriber.next(0)

        def receive() -> CommandMessage | None:
            nonlocal last
            before, last = last, subscriber.next(_POLL_S)
            return None if last is before else last

        with _collecting(receive) as heard:
            yield heard


@contextmanager
def hear_replies(spec: str, wait_s: float) -> Iterator[list[Heard[str]]]:
    """A list that grows with each datagram or LSL marker from the device under test."""
    if spec.startswith("lsl:"):
        inlet = load_driver(AMPLIFIERS, "lsl").replies(spec[4:], wait_s)
        with closing(inlet), _collecting(lambda: inlet.receive(_POLL_S)) as heard:
            yield heard
        return
    match = re.fullmatch(r"udp:(?:([\d.]+):)?(\d{1,5})", spec)
    if not match or not 0 < int(match[2]) < 65536:
        raise InputError(
            f"--reply {spec} is not an address. Write udp:PORT, udp:LOCAL-IP:PORT or lsl:NAME."
        )
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as port:
        try:
            port.bind((match[1] or "127.0.0.1", int(match[2])))
        except OSError as error:
            raise InputError(
                f"Cannot listen for replies on {spec}: {error.strerror}. Choose another port."
            ) from error
        port.settimeout(_POLL_S)

        def receive() -> str | None:
            try:
                return port.recv(65536).decode(errors="replace")
            except TimeoutError:
                return None

        with _collecting(receive) as heard:
            yield heard


@contextmanager
def _collecting(receive: Callable[[], Item | None]) -> Iterator[list[Heard[Item]]]:
    # On a thread, so that an arrival is timed even while the amplifier is busy.
    heard: list[Heard[Item]] = []
    failures: list[Exception] = []
    done = threading.Event()

    def collect() -> None:
        try:
            while not done.is_set():
                if (item := receive()) is not None:
                    heard.append(Heard(time.perf_counter(), item))
        except Exception as error:
            failures.append(error)

    thread = threading.Thread(target=collect, daemon=True)
    thread.start()
    try:
        yield heard
    finally:
        done.set()
        thread.join()
    if failures:
        raise RunError(f"The bench could not go on listening: {failures[0]}") from failures[0]

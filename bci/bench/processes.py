"""Running `bci` as its user would, and watching what that costs."""

import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from tempfile import TemporaryFile
from typing import Any, NamedTuple

import psutil

from bci.errors import RunError

_READY_S = 60.0


class Cost(NamedTuple):
    seconds: float
    """From typing the command to its exit, start-up included."""
    peak_mb: float


@contextmanager
def started(
    *arguments: object, module: str = "bci", environment: dict[str, str] | None = None
) -> Iterator[psutil.Popen]:
    """The process is stopped on leaving, and must not have failed."""
    command = [sys.executable, "-P", "-m", module, *map(str, arguments)]
    with TemporaryFile() as said:
        process = psutil.Popen(command, stdout=said, stderr=subprocess.STDOUT, env=environment)
        try:
            yield process
        finally:
            if (status := process.poll()) is None:
                process.terminate()
                process.wait()
            said.seek(0)
            if status:
                raise RunError(
                    f"`bci {arguments[0]}` failed: {said.read().decode(errors='replace')}"
                )


def memory_mb(process: psutil.Process) -> float:
    """Resident memory, its children's included."""
    total = 0
    with suppress(psutil.Error):
        for each in (process, *process.children(recursive=True)):
            total += each.memory_info().rss
    return total / 1e6


def cost_of(*arguments: object) -> Cost:
    began, peak_mb = time.perf_counter(), 0.0
    with started(*arguments) as process:
        while process.poll() is None:
            peak_mb = max(peak_mb, memory_mb(process))
            # Often enough to time a short command, and seldom enough not to slow a long one.
            time.sleep(min(max((time.perf_counter() - began) / 50, 0.005), 0.1))
    return Cost(time.perf_counter() - began, peak_mb)


def free_address() -> str:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


def wait_for_listener(amplifier: Any) -> None:
    deadline = time.monotonic() + _READY_S
    while not amplifier.heard:
        if time.monotonic() > deadline:
            raise RunError("Nothing connected to the bench's LSL stream. Run `bci doctor`.")
        time.sleep(0.005)

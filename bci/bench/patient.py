"""The simulated patient, as the measurements need them."""

import subprocess
import sys
import time
from pathlib import Path

from bci.decoding.model import Model
from bci.errors import RunError
from bci.recording.documents import read_protocol
from bci.workflows.screen import screen
from bci.workflows.simulate import simulate_file


def record(folder: Path, settings: str, seconds: float | None = None) -> Path:
    """A screening run of the simulated patient, as a file."""
    path = folder / f"sim{len(list(folder.glob('*.vhdr')))}.vhdr"
    simulate_file(path, settings, read_protocol("hand-screening"), seconds)
    return path


def screened_model(folder: Path, settings: str = "", method: str = "auto") -> Model:
    return screen(record(folder, f"{settings},seed=1"), method=method).model


def time_command(*arguments: object) -> float:
    """The seconds that a `bci` command takes as the user types it, start-up included."""
    started = time.perf_counter()
    command = [sys.executable, "-P", "-m", "bci", *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, check=False)
    if result.returncode:
        raise RunError(f"`bci {arguments[0]}` failed: {result.stderr.decode(errors='replace')}")
    return time.perf_counter() - started

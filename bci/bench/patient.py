"""The simulated patient, as the measurements need them."""

from pathlib import Path

from bci.decoding.model import Model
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

"""What a reader needs of this machine: another library, or memory for a whole file."""

from importlib.util import find_spec
from pathlib import Path

import psutil

from bci.errors import InputError, listing


def need_libraries(path: Path, format_name: str, *modules: str) -> None:
    """Raise `InputError` unless these modules of the extra `formats` are installed."""
    if missing := [module for module in modules if find_spec(module) is None]:
        raise InputError(
            f"{path.name} is a {format_name} file, and reading it needs {listing(missing)}. "
            f"Install the extra `formats`."
        )


def need_memory(path: Path, needed_bytes: float, remedy: str) -> None:
    """For a library that can only load a whole file: raise `InputError` if that would not fit."""
    if needed_bytes > (free_bytes := psutil.virtual_memory().available):
        raise InputError(
            f"{path.name} can only be loaded whole, which takes about {needed_bytes / 1e9:.1f} GB "
            f"of memory, and {free_bytes / 1e9:.1f} GB are free. {remedy}"
        )

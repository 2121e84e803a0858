"""What a reader needs of this machine: another library, or memory for a whole file."""

import re
import sys
from importlib.metadata import PackageNotFoundError, requires
from importlib.util import find_spec
from pathlib import Path

import psutil

from bci.errors import InputError, listing
from bci.recording.text.shell import for_shell


def need_libraries(path: Path, format_name: str, *modules: str) -> None:
    """Raise `InputError` unless these modules of the extra `formats` are installed."""
    if missing := [module for module in modules if not _is_installed(module)]:
        raise InputError(
            f"{path.name} is in the {format_name} format, and reading it needs {listing(missing)}, "
            f"of the extra `formats`. Install it with: {_install_command(missing)}"
        )


def _is_installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except ImportError:
        return False


def _install_command(missing: list[str]) -> str:
    """For the Python that is running. It never names `bci`, which on PyPI is not this package."""
    checkout = Path(__file__).resolve().parents[3]
    if (checkout / "pyproject.toml").is_file() and (checkout / "run").is_file():
        wanted = ["--editable", f"{checkout}[formats]"]
    else:
        wanted = [_requirement(module) for module in missing]
    return for_shell([sys.executable, "-m", "pip", "install", *wanted])


def _requirement(module: str) -> str:
    """With the version that we ask for. Each of these libraries has its module's name."""
    try:
        stated = [each.partition(";")[0].strip() for each in requires("bci") or []]
    except PackageNotFoundError:
        return module
    return next((each for each in stated if re.match(rf"{module}(?![\w-])", each)), module)


def need_memory(path: Path, needed_bytes: float, remedy: str) -> None:
    """For a library that can only load a whole file: raise `InputError` if that would not fit."""
    if needed_bytes > (free_bytes := psutil.virtual_memory().available):
        raise InputError(
            f"{path.name} can only be loaded whole, which takes about {needed_bytes / 1e9:.1f} GB "
            f"of memory, and {free_bytes / 1e9:.1f} GB are free. {remedy}"
        )

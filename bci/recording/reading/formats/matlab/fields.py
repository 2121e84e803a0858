"""Taking numbers, text and the rate from fields that may be absent, or of any type."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bci.arrays import Floats
from bci.errors import InputError
from bci.recording.reading.formats.containers.arrays import Dataset, loaded, size_of
from bci.recording.reading.formats.containers.conditions import as_text
from bci.recording.reading.formats.matlab.files import Struct

_SAME_RATE = 1e-4


def is_array(value: object) -> bool:
    return isinstance(value, np.ndarray | Dataset)


def numbers(value: Any) -> Floats:
    """A matrix; an empty one for anything else."""
    is_matrix = is_array(value) and len(value.shape) == 2
    return loaded(value).astype(np.float64) if is_matrix else np.empty((0, 0))


def number(value: Any) -> float | None:
    if is_array(value) and size_of(value) == 1 and np.isfinite(value).all():
        # A number in single precision is the short decimal that it was made from.
        return float(str(value.flat[0])) if value.dtype.kind == "f" else float(value.flat[0])
    return None


def texts(value: Any) -> list[str]:
    """A cell array of text, or one text; an empty list for anything else."""
    cells = value if isinstance(value, list) else [value]
    cells = [cell[0] if isinstance(cell, list) and len(cell) == 1 else cell for cell in cells]
    return [as_text(cell) for cell in cells] if any(isinstance(c, str) for c in cells) else []


def structs(value: Any) -> list[Struct]:
    cells = value if isinstance(value, list) else [value]
    return [cell for cell in cells if isinstance(cell, Mapping)]


def member(struct: Struct, name: str) -> Struct:
    """The structure in a field; an empty one if there is none."""
    return next(iter(structs(struct.get(name))), {})


def settle_rate(path: Path, stated_hz: Mapping[str, float], given_hz: float | None) -> float:
    """`stated_hz` has each field that states a rate. Where they differ, `given_hz` chooses."""
    if not stated_hz:
        if given_hz is None:
            raise InputError(
                f"{path.name} does not state its sampling rate. Give it in Hz with --rate."
            )
        return given_hz
    wanted_hz = given_hz or next(iter(stated_hz.values()))
    alike = [hz for hz in stated_hz.values() if abs(hz - wanted_hz) <= _SAME_RATE * wanted_hz]
    if alike and (given_hz or len(alike) == len(stated_hz)):
        return alike[0]
    claims = " and ".join(f"{hz:g} Hz in `{name}`" for name, hz in stated_hz.items())
    if given_hz:
        raise InputError(
            f"--rate is {given_hz:g}, but {path.name} states {claims}. Leave out --rate, or "
            f"correct the file."
        )
    raise InputError(f"{path.name} states both {claims}. Say which is right with --rate.")

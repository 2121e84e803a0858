"""The text header of a BCI2000 `.dat` file. Faults raise `ValueError`, with the cause."""

import math
import re
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from bci.recording.reading.formats.lettering import decode_header
from bci.recording.signal import check_size

LONGEST_HEADER_BYTES = 64 * 2**20
LONGEST_STATE_VECTOR_BYTES = 2**16

_SAMPLE_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "mu": 1e-6, "u": 1e-6, "µ": 1e-6, "m": 1e-3}
_PREFIXES |= {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"


@dataclass(frozen=True)
class State:
    name: str
    bits: int
    first_bit: int

    def decode(self, vectors: NDArray[np.uint8]) -> NDArray[np.int64]:
        """(V >> first_bit) mod 2^bits, where V is each row of `vectors` as a little-endian
        number."""
        first_byte, shift = divmod(self.first_bit, 8)
        value = np.zeros(len(vectors), dtype=np.int64)
        for index in range(math.ceil((shift + self.bits) / 8)):
            value |= vectors[:, first_byte + index].astype(np.int64) << (8 * index)
        return (value >> shift) & ((1 << self.bits) - 1)


@dataclass(frozen=True)
class Header:
    length: int
    channels: int
    frame: np.dtype[np.void]
    states: list[State]
    parameter_lines: dict[str, tuple[str, str]]
    """The type and the text of each parameter. Only those that are asked for get parsed."""

    def has(self, name: str) -> bool:
        return bool(self.values(name))

    def values(self, name: str, count: int | None = None) -> list[str]:
        """The values of a scalar or a list: exactly the first `count`, if that is given."""
        kind, text = self.parameter_lines.get(name, ("", ""))
        values = _list_values(name, text) if "list" in kind else text.split()[:1]
        if count is not None and len(values) < count:
            raise ValueError(f"its parameter {name} has {len(values)} values, but needs {count}")
        return [_unescape(value) for value in values[:count]]


def parse_header(file: BinaryIO) -> Header:
    first_line = file.readline(1024)
    fields = dict(re.findall(r"(\w+)=\s*(\S+)", first_line.decode("latin-1")))
    fields.setdefault("StatevectorLen", fields.get("StateVectorLength", ""))
    try:
        length, channels, state_bytes = (
            int(fields[key]) for key in ("HeaderLen", "SourceCh", "StatevectorLen")
        )
    except (KeyError, ValueError):
        raise ValueError("its first line is not that of a BCI2000 file") from None
    check_size(channels, 1.0)
    if not len(first_line) <= length <= LONGEST_HEADER_BYTES:
        raise ValueError(f"it claims a header of {length} bytes; the limit is 64 MB")
    if not 0 <= state_bytes <= LONGEST_STATE_VECTOR_BYTES:
        raise ValueError(f"it claims a state vector of {state_bytes} bytes; the limit is 65536")
    sample_type = fields.get("DataFormat", "int16")
    if sample_type not in _SAMPLE_TYPES:
        raise ValueError(f"its DataFormat is {sample_type}, not int16, int32 or float32")
    rest = file.read(length - len(first_line))
    if len(first_line) + len(rest) < length:
        raise ValueError(f"it ends inside its header, which should have {length} bytes")

    text = "\n".join(map(decode_header, rest.split(b"\n")))
    state_text, _, parameter_text = text.partition("[ Parameter Definition ]")
    parameters = re.findall(r"^ *\S+ +(\S+) +([^\s=]+)=(.*)$", parameter_text, re.MULTILINE)
    return Header(
        length=length,
        channels=channels,
        frame=np.dtype(
            [("signal", _SAMPLE_TYPES[sample_type], (channels,)), ("states", "u1", (state_bytes,))]
        ),
        states=_parse_states(state_text, state_bytes),
        parameter_lines={name: (kind, text) for kind, name, text in parameters},
    )


def parse_quantity(text: str, unit: str, name: str, per_unit: float = 1.0) -> float:
    """A number such as `256`, `1/2` or `0.1muV`. With a unit, it is multiplied by `per_unit`."""
    match = re.fullmatch(rf"({_NUMBER})(?:/({_NUMBER}))?(?:(mu|[fpnuµmkMGT]?)({unit}))?", text)
    value = math.nan
    if match and float(match[2] or 1):
        value = float(match[1]) / float(match[2] or 1)
        if match[4]:
            value *= _PREFIXES[match[3]] * per_unit
    if not math.isfinite(value):
        raise ValueError(f"its parameter {name} holds '{text[:40]}', which is not a number")
    return value


def _parse_states(text: str, state_bytes: int) -> list[State]:
    lines = re.findall(r"^ *(\S+) +(\d{1,9}) +\S+ +(\d{1,9}) +(\d{1,9})\s*$", text, re.MULTILINE)
    states = [State(name, int(bits), 8 * int(byte) + int(bit)) for name, bits, byte, bit in lines]
    for state in states:
        if state.first_bit + state.bits > 8 * state_bytes:
            raise ValueError(f"its state {state.name} lies outside the state vector")
    return [state for state in states if 1 <= state.bits <= 32]


def _list_values(name: str, text: str) -> list[str]:
    # The length is a count, or a list of labels in brackets.
    if labels := re.match(r"\s*[{\[]([^}\]]*)[}\]]", text):
        count, tokens = len(labels[1].split()), text[labels.end() :].split()
    elif stated := re.match(r"\s*(\d{1,9})(?!\S)", text):
        count, tokens = int(stated[1]), text[stated.end() :].split()
    else:
        raise ValueError(f"its parameter {name} does not say how many values it has")
    return tokens[:count]


def _unescape(value: str) -> str:
    def letters(match: re.Match[str]) -> str:
        codes = re.findall(r"%(%|\w*)", match[0])
        data = bytes(ord("%") if code == "%" else int(code or "0", 16) for code in codes)
        return decode_header(data.replace(b"\0", b""))

    # In UTF-8, one letter may take several escapes.
    return re.sub(r"(?:%(?:%|[0-9a-fA-F]{0,2}))+", letters, value)

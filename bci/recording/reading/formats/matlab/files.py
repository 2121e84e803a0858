"""The variables of a MATLAB file, alike whichever version stored them.

A structure becomes a mapping; a cell array, or an array of structures, a list; text a string; and
real numbers an array of at least two dimensions. Anything else, such as an object, becomes None.
"""

import struct
import warnings
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from bci.errors import InputError
from bci.recording.reading.formats.containers.arrays import Dataset, Step
from bci.recording.reading.formats.containers.conditions import as_text
from bci.recording.reading.needs import need_libraries, need_memory

Struct = Mapping[str, Any]

AS_V73 = "In MATLAB, save it again with save(FILE, '-v7.3'), which is read piece by piece."
_HEADER_BYTES = 128
_COMPRESSED = 15
_LOADING_OVERHEAD = 1.2
_SMALL = 4096
_NUMBERS = ("double", "single", "logical", "int", "uint")


@contextmanager
def variables_of(path: Path) -> Iterator[Struct]:
    """Large arrays of a v7.3 file stay on disk, and can still be read after it is closed."""
    from scipy.io import loadmat

    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    order = {b"IM": "<", b"MI": ">"}.get(header[126:])
    if header.startswith(b"\x89HDF") or (order and header[124:126] in (b"\0\2", b"\2\0")):
        need_libraries(path, "MATLAB v7.3", "h5py")
        import h5py

        with h5py.File(path, "r") as file:
            yield _Group(path.absolute(), file, ())
        return
    # Version 4 has no header, and begins with a small number.
    if not order and b"\0" not in header[:4]:
        raise InputError(
            f"{path.name} is not one of MATLAB's binary files. In MATLAB or Octave, save it with "
            f"save(FILE, '-v7')."
        )
    size = _unpacked_bytes(path, order) if order else path.stat().st_size
    need_memory(path, _LOADING_OVERHEAD * size, AS_V73)
    with warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")
        found = loadmat(file)
    yield {name: _from_scipy(each) for name, each in found.items() if not name.startswith("__")}


def _unpacked_bytes(path: Path, order: str) -> int:
    """Each variable begins with its type and size, and so does what a compressed one holds."""
    total, end = 0, path.stat().st_size
    with path.open("rb") as file:
        place = _HEADER_BYTES
        while place + 8 <= end:
            file.seek(place)
            kind, size = struct.unpack(f"{order}II", file.read(8))
            if (place := place + 8 + size) > end:
                raise ValueError("it was cut short")
            if kind == _COMPRESSED:
                tag = zlib.decompressobj().decompress(file.read(min(size, _SMALL)), 8)
                size = struct.unpack(f"{order}II", tag)[1]
            total += size
    return total


def _from_scipy(value: Any) -> Any:
    from scipy.io.matlab import MatlabFunction, MatlabOpaque

    if not isinstance(value, np.ndarray) or isinstance(value, MatlabFunction | MatlabOpaque):
        return None
    if fields := value.dtype.names:
        return _one_or_all(
            [{name: _from_scipy(each[name]) for name in fields} for each in value.ravel("F")]
        )
    if value.dtype.kind == "O":
        return [_from_scipy(each) for each in value.ravel("F")]
    if value.dtype.kind == "U":
        return _one_or_all([as_text(each) for each in value.ravel()] or [""])
    return value if value.dtype.kind in "biuf" else None


def _one_or_all(items: list[Any]) -> Any:
    return items[0] if len(items) == 1 else items


class _Group(Mapping[str, Any]):
    """Fields are converted when asked for, because a structure may hold a huge history."""

    def __init__(self, path: Path, group: Any, route: tuple[Step, ...]) -> None:
        self._path, self._group, self._route = path, group, route
        self._names = [name for name in group if not name.startswith("#")]
        self._converted: dict[str, Any] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __getitem__(self, name: str) -> Any:
        if name not in self._converted:
            self._converted[name] = _from_hdf5(self._path, self._group[name], (*self._route, name))
        return self._converted[name]


def _from_hdf5(path: Path, node: Any, route: tuple[Step, ...]) -> Any:
    import h5py

    kind = as_text(node.attrs.get("MATLAB_class"))
    if isinstance(node, h5py.Group):
        if kind not in ("", "struct"):
            return None
        group = _Group(path, node, route)
        # In an array of structures, each field is a list of references that has no class.
        if group and all(_is_field_of_array(node[name]) for name in group):
            rows = zip(*group.values(), strict=True)
            return _one_or_all([dict(zip(group, row, strict=True)) for row in rows])
        return group
    if node.attrs.get("MATLAB_empty"):
        return {"char": "", "cell": [], "struct": []}.get(kind, np.empty((0, 0)))
    if h5py.check_ref_dtype(node.dtype):
        file = node.file
        places = np.ndenumerate(node[()])
        return [_from_hdf5(path, file[each], (*route, place)) for place, each in places]
    if kind == "char":
        lines = np.atleast_2d(node[()].T).astype("<u2")
        return _one_or_all([as_text(x.tobytes().decode("utf-16-le", "replace")) for x in lines])
    if node.dtype.kind not in "biuf" or (kind and not kind.startswith(_NUMBERS)):
        return None
    if node.size <= _SMALL:
        return np.atleast_2d(node[()].T)
    chunks = node.chunks and node.chunks[::-1]
    return Dataset(path, route, node.shape[::-1], node.dtype, chunks, reversed_axes=True)


def _is_field_of_array(node: Any) -> bool:
    return getattr(node, "dtype", None) == np.dtype("O") and "MATLAB_class" not in node.attrs

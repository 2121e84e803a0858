"""Reading a small part of every record of a long file."""

import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

_WORTH_SKIPPING_BYTES = 2**13
_PIECE_BYTES = 2**20


def read_strided(path: Path, offset: int, count: int, stride: int, width: int) -> NDArray[np.uint8]:
    """(count, width): row n holds the bytes from `offset` + n × `stride` on.

    The file is not memory-mapped, because mapped pages count as the process's memory.
    """
    rows = np.empty((count, width), dtype=np.uint8)
    with path.open("rb", buffering=0) as file:

        def fill(place: int, buffer: memoryview) -> None:
            file.seek(offset + place * stride)
            if file.readinto(buffer) != len(buffer):
                raise ValueError("it has become shorter since it was opened")

        if stride - width >= _WORTH_SKIPPING_BYTES:
            if hasattr(os, "posix_fadvise"):
                # Otherwise the system reads ahead, and so reads the whole file after all.
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_RANDOM)
            flat = rows.reshape(-1).data
            for row in range(count):
                fill(row, flat[row * width : (row + 1) * width])
            return rows
        step = max(min(_PIECE_BYTES // stride, count), 1)
        piece = np.empty((step - 1) * stride + width, dtype=np.uint8)
        wanted = np.ndarray((step, width), np.uint8, piece, strides=(stride, 1))
        for row in range(0, count, step):
            taken = min(step, count - row)
            fill(row, piece.data[: (taken - 1) * stride + width])
            rows[row : row + taken] = wanted[:taken]
    return rows

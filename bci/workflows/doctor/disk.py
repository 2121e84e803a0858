"""Whether a disk can take a recording."""

import os
import shutil
import time
from pathlib import Path
from tempfile import TemporaryFile

from bci.workflows.doctor.finding import CHANNELS, RATE_HZ, Finding

_BYTES_PER_S = 4 * CHANNELS * RATE_HZ
_ONE_RUN_S, _ONE_SESSION_S = 600, 7200
_WRITES = 10
_LONGEST_TEST_S = 5.0
_COMFORTABLE_S = 0.5


def check_disk(data: Path) -> list[Finding]:
    """`data` need not exist yet, and nothing is left in it."""
    try:
        folder = next(each for each in (data.absolute(), *data.absolute().parents) if each.exists())
        space = _space(folder)
        return [space] if space.status == "failed" else [space, _speed(folder)]
    except OSError as error:
        detail = f"Cannot write to {data}: {error.strerror}."
        return [Finding("disk", "failed", detail, "Give --data a folder that you can write to.")]


def _space(folder: Path) -> Finding:
    free = shutil.disk_usage(folder).free
    room_s = free / _BYTES_PER_S
    detail = (
        f"{free / 1e9:.1f} GB free in {folder}: {room_s / 3600:.1f} hours of {CHANNELS} channels "
        f"at {RATE_HZ} Hz."
    )
    if room_s >= _ONE_SESSION_S:
        return Finding("disk space", "ok", detail)
    remedy = "Free some space, or record to another disk with --data."
    return Finding("disk space", "failed" if room_s < _ONE_RUN_S else "warning", detail, remedy)


def _speed(folder: Path) -> Finding:
    # A run forces its signal to the disk every second. Random bytes, since a disk may compress.
    second, times_s = os.urandom(_BYTES_PER_S), list[float]()
    with TemporaryFile(dir=folder) as file:
        while len(times_s) < _WRITES and sum(times_s) < _LONGEST_TEST_S:
            started = time.perf_counter()
            file.write(second)
            file.flush()
            os.fsync(file.fileno())
            times_s.append(time.perf_counter() - started)
    mean_s = sum(times_s) / len(times_s)
    detail = (
        f"A second of signal reaches the disk in {1000 * mean_s:.0f} ms, and at worst in "
        f"{1000 * max(times_s):.0f} ms."
    )
    if max(times_s) <= _COMFORTABLE_S:
        return Finding("disk speed", "ok", detail)
    remedy = "Record to a local disk, not a network drive, a USB stick or a synchronised folder."
    return Finding("disk speed", "failed" if mean_s > 1 else "warning", detail, remedy)

import os
import shutil
import struct
import subprocess
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import pytest
from numpy.typing import NDArray
from PySide6.QtGui import QImage

from bci.server.messages import CommandMessage


@dataclass(frozen=True)
class VirtualScreen:
    """An X server whose pixels can be read."""

    display: str
    framebuffer: Path

    @property
    def environment(self) -> dict[str, str]:
        """For a process that is to open its windows here."""
        return {**os.environ, "DISPLAY": self.display, "QT_QPA_PLATFORM": "xcb"}

    def pixels(self) -> NDArray[np.uint8]:
        """The screen now, as `(rows, columns, 3)` red, green and blue."""
        dump = self.framebuffer.read_bytes()
        # An XWD file: big-endian header, 12 bytes for each colour of the map, then the pixels.
        header = struct.unpack_from(">25I", dump)
        columns, rows, offset = header[4], header[5], header[0] + 12 * header[19]
        words = np.frombuffer(dump, ">u4" if header[7] else "<u4", offset=offset)
        packed = words.reshape(rows, -1)[:, :columns]
        return np.stack([packed >> 16, packed >> 8, packed], axis=-1).astype(np.uint8)


@pytest.fixture
def xvfb(tmp_path: Path) -> Iterator[VirtualScreen]:
    if shutil.which("Xvfb") is None:
        pytest.skip("Xvfb is not installed")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1366x768x24"]
    log = tmp_path / "xvfb.log"
    with (
        log.open("w") as errors,
        subprocess.Popen(
            [*command, "-fbdir", str(tmp_path)], stdout=subprocess.PIPE, stderr=errors, text=True
        ) as server,
    ):
        try:
            assert server.stdout is not None
            number = server.stdout.readline().strip()
            assert number, f"Xvfb did not start: {log.read_text()}"
            yield VirtualScreen(f":{number}", tmp_path / "Xvfb_screen0")
        finally:
            server.terminate()


@pytest.fixture
def message() -> Callable[..., CommandMessage]:
    """Makes a fresh message from the start of a live move trial, with any field changed."""

    def make(**changes: Any) -> CommandMessage:
        usual = CommandMessage(
            run_id="test",
            seq=0,
            sent_at=time.time(),
            sample=0,
            time_s=0.0,
            score=None,
            intent="move",
            command="open",
            aperture=0.0,
            phase="move",
            reason=None,
            simulated=False,
            cue="Open your hand",
        )
        return msgspec.structs.replace(usual, **changes)

    return make


@pytest.fixture
def rgba() -> Callable[[QImage], NDArray[np.int16]]:
    """Reads an image as `(rows, columns, 4)` numbers that are safe to subtract."""

    def read(image: QImage) -> NDArray[np.int16]:
        image = image.convertToFormat(QImage.Format.Format_RGBA8888)
        values = np.frombuffer(image.constBits(), np.uint8)
        return values.reshape(image.height(), image.width(), 4).astype(np.int16)

    return read

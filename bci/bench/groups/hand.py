"""Whether the drawn hand's first movement is as smooth as the later ones."""

import json
import subprocess
import sys
from collections.abc import Iterator

import numpy as np

from bci.bench.figure import Bench, Figure
from bci.errors import RunError, cause_in

_SCENES = (("hand", "fingers"), ("hand", "wrist"), ("fingers", "fingers"), ("force", "power"))
_FRAME_MS = 1e3 / 60


def frames(bench: Bench) -> Iterator[Figure]:
    """Each scene gets a process of its own, so that its first movement really is the first."""
    for paradigm, gesture in _SCENES:
        command = [sys.executable, "-P", "-m", "bci.gui.patient.pace", paradigm, gesture]
        window = subprocess.run(command, capture_output=True, check=False)
        if window.returncode:
            raise RunError(f"The patient's window failed: {cause_in(window.stderr)}")
        first, _, third = map(json.loads, window.stdout.splitlines())
        for name, movement in (("first", first), ("third", third)):
            frames_ms = 1e3 * np.array(movement["frames_s"])
            yield Figure(
                f"{paradigm} ({gesture}), {name} movement: processor time for a frame",
                1e3 * movement["processor_s"],
                "ms",
                note=f"{np.sum(frames_ms > _FRAME_MS)} of {len(frames_ms)} frames over "
                f"{_FRAME_MS:.1f} ms; longest {frames_ms.max():.1f} ms",
            )
        yield Figure("  processor time until the window is ready", first["ready_s"], "s")

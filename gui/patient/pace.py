"""Times the frames of three movements, for `bci bench hand`.

`python -m bci.gui.patient.pace PARADIGM GESTURE` prints one line of JSON for each movement. The
window is 1920 × 1080 and off screen, and is driven as in a run, from the lead-in onwards.
"""

import json
import sys
import time

import numpy as np
from PySide6.QtWidgets import QApplication
from threadpoolctl import threadpool_limits

from bci.loop.protocol import READY
from bci.server.messages import CommandMessage
from bci.server.scene import Look

from .rehearsal import Rehearsal
from .window import PatientWindow

_FRAME_S = 1 / 60
_FRAMES = 120
"""Of the lead-in, and of each movement."""


def main(paradigm: str, gesture: str) -> None:
    threadpool_limits(1)
    application = QApplication(["pace", "-platform", "offscreen"])
    window = PatientWindow(Look(paradigm=paradigm, gesture=gesture))
    window.resize(1920, 1080)
    window.show()
    application.processEvents()
    ready_s = time.process_time()
    rehearsal = Rehearsal(window.scene.prepare, window.scene.costly_poses(), time.perf_counter)
    for phase in (READY, "move", "move", "move"):
        frames_s, before_s = [], time.process_time()
        for share in np.linspace(0, phase != READY, _FRAMES).tolist():
            started_s = time.perf_counter()
            message = _message(paradigm, phase, share)
            window.advance(message, started_s)
            application.processEvents()
            rehearsal.use_idle_time(message)
            frames_s.append(time.perf_counter() - started_s)
            time.sleep(max(_FRAME_S - frames_s[-1], 0))
        if phase != READY:
            processor_s = (time.process_time() - before_s) / _FRAMES
            print(
                json.dumps({"ready_s": ready_s, "frames_s": frames_s, "processor_s": processor_s})
            )


def _message(paradigm: str, phase: str, share: float) -> CommandMessage:
    poses = {"fingers": (0.2 * share, share, 0.3 * share, 0.1 * share, 0), "force": (share / 2,)}
    return CommandMessage(
        run_id="pace",
        seq=0,
        sent_at=0.0,
        sample=0,
        time_s=0.0,
        score=None,
        intent="move",
        command="open",
        aperture=share,
        phase=phase,
        reason=None,
        simulated=True,
        pose=poses.get(paradigm),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])

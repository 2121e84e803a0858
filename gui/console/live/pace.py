"""For `bci bench console`: `python -m bci.gui.console.live.pace DATA SOURCE MODEL ADDRESS SECONDS`.

The real console gives feedback, showing first the model's contacts and then all of them. A line of
JSON for each half says how long the traces took from one new picture to the next.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QObject, QTimer
from PySide6.QtWidgets import QApplication
from threadpoolctl import threadpool_limits

from bci.recording.documents import read_model
from bci.workflows.subjects import Subject

from ..session import Session
from ..style import use_style
from ..traces.settings import Which
from ..window import ConsoleWindow

_SETTLE_S = 1.0


class _FrameCounter(QObject):
    """Counts only the paints that show new signal."""

    def __init__(self, window: ConsoleWindow) -> None:
        super().__init__(window)
        self._live, self._sample = window.live, 0
        self.times: list[float] = []
        window.live.traces.canvas.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint and self._live.sample != self._sample:
            self._sample = self._live.sample
            self.times.append(time.perf_counter())
        return False


def _wait(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def main(data: str, source: str, model: str, address: str, seconds: str) -> None:
    threadpool_limits(1)
    use_style(QApplication(sys.argv[:1]))
    session = Session(Path(data), publish=address)
    session.choose(Subject.add(session.data, "bench"))
    session.change(source=source, patient_window=False)
    window = ConsoleWindow(session)
    window.show()
    window.go_to(window.feedback)
    while session.busy:
        _wait(0.05)
    frames = _FrameCounter(window)
    session.record("hand-feedback", lambda _: None, model=read_model(model))
    while session.conductor and not window.live.sample:
        _wait(0.05)
    for which in (Which.PREFERRED, Which.ALL_AT_ONCE):
        window.live.traces.controls.change(which=which)
        _wait(_SETTLE_S)
        frames.times, first, busy_s = [], window.live.sample, time.process_time()
        _wait(float(seconds))
        if session.conductor is None:
            sys.exit(session.message)
        half = {
            "traces": len(window.live.traces.shown),
            "samples": [first, window.live.sample],
            "intervals_s": np.diff(frames.times).tolist(),
            "load": (time.process_time() - busy_s) / float(seconds),
        }
        print(json.dumps(half), flush=True)
    window.shut_down()
    while window.isVisible():
        _wait(0.05)


if __name__ == "__main__":
    main(*sys.argv[1:])

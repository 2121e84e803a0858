"""Draw `docs/images/console-*.png`: `python docs/pictures/console.py [SIZE [FOLDER]]`.

It takes the real console through a day with the simulated patient, in about three minutes.
"""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtWidgets import QApplication
from threadpoolctl import threadpool_limits

from bci.gui.console.session import Session
from bci.gui.console.style import use_style
from bci.gui.console.window import ConsoleWindow
from bci.server.loopback import keep_lsl_on_loopback


def wait(until: Callable[[], object]) -> None:
    while not until():
        QApplication.processEvents()
        time.sleep(0.01)


def hide_other_streams(scratch: Path) -> None:
    """Whatever else streams on this computer is no part of the picture."""
    keep_lsl_on_loopback()
    settings = Path(os.environ["LSLAPICFG"]).read_text()
    (own := scratch / "lsl.cfg").write_text(settings.replace("[lab]", "[lab]\nSessionID = guide"))
    os.environ["LSLAPICFG"] = str(own)


def go_through(window: ConsoleWindow, folder: Path) -> None:
    session = window.session

    def finish() -> None:
        wait(lambda: not session.busy)
        if session.failed:
            raise SystemExit(session.message)
        window.tick()

    def shoot(name: str, after_s: float = 0.3) -> None:
        at = time.monotonic() + after_s
        wait(lambda: time.monotonic() > at)
        if not window.grab().save(str(folder / f"console-{name}.png")):
            raise SystemExit(f"Cannot write to {folder}.")

    window.setup.electrodes.add.click()
    wait(lambda: not session.jobs.active)
    shoot("setup")
    session.change(patient_window=False)

    window.go_to(window.signal)
    wait(lambda: window.signal.monitor.quality)
    window.signal.grid.clicked.emit("G57")
    shoot("signal", 4)

    window.go_to(window.mapping)
    window.mapping.start.click()
    finish()
    editor = window.mapping.sensations
    strongest = window.mapping.mapping.maps[0].significant
    for contact, body_part in zip(strongest, ("thumb", "index finger"), strict=False):
        editor.pick(contact)
        editor.body_part.setText(body_part)
        editor.quality.setText("tingling")
        editor.current.setValue(3.5)
        editor.add.click()
    shoot("map")

    window.go_to(window.screening)
    window.screening.start.click()
    finish()
    shoot("screen")

    window.go_to(window.feedback)
    finish()
    window.feedback.start.click()
    conductor = session.conductor
    wait(lambda: not session.busy or (conductor.state and conductor.state.time_s > 28.4))
    shoot("feedback", 0)
    wait(lambda: not session.busy or conductor.state.time_s > 34)
    window.run_bar.stop.click()
    finish()

    window.go_to(review := window.review)
    finish()
    review.part.setCurrentIndex(2)
    review.reason.setText("The patient coughed")
    review.exclude.click()
    finish()
    review.replay.click()
    finish()
    review.player.scrub.setValue(530)
    shoot("review")

    window.go_to(window.setup)
    window.setup.paradigm.setCurrentIndex(window.setup.paradigm.findData("force"))
    window.setup.paradigm.activated.emit(0)
    window.go_to(window.study)
    window.study.start.click()
    finish()
    shoot("study")


def main(size: str = "1366x768", folder: str | Path = Path(__file__).parents[1] / "images") -> None:
    threadpool_limits(1)
    application = QApplication(["screenshots"])
    use_style(application)
    with TemporaryDirectory() as scratch:
        hide_other_streams(Path(scratch))
        window = ConsoleWindow(Session(Path(scratch) / "data", demo=True))
        window.resize(*map(int, size.split("x")))
        window.show()
        window.activateWindow()
        try:
            go_through(window, Path(folder))
        finally:
            window.shut_down()
            wait(lambda: not window.isVisible())


if __name__ == "__main__":
    main(*sys.argv[1:])

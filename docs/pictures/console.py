"""Draw `docs/images/console-*.png`: `python docs/pictures/console.py [FOLDER [SIZE...]]`.

It takes the real console through two days with a simulated patient, in about five minutes. It gets
from one day to the next by changing the time zone, which Windows cannot do.
"""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QApplication, QWidget
from threadpoolctl import threadpool_limits

from bci.gui.console.session import Session
from bci.gui.console.style import use_style
from bci.gui.console.window import ConsoleWindow
from bci.server.loopback import keep_lsl_on_loopback
from bci.server.publisher import PRIVATE_ADDRESS

PATIENT = "sim:ward=spikes"


def wait(until: Callable[[], object]) -> None:
    while not until():
        QApplication.processEvents()
        time.sleep(0.005)


def pause(seconds: float) -> None:
    at = time.monotonic() + seconds
    wait(lambda: time.monotonic() > at)


def hide_other_streams(scratch: Path) -> None:
    """Whatever else streams on this computer is no part of the picture."""
    keep_lsl_on_loopback()
    settings = Path(os.environ["LSLAPICFG"]).read_text()
    (own := scratch / "lsl.cfg").write_text(settings.replace("[lab]", "[lab]\nSessionID = guide"))
    os.environ["LSLAPICFG"] = str(own)


class Photographer:
    def __init__(self, window: ConsoleWindow, folder: Path, sizes: list[str]) -> None:
        self.window, self.session, self.folder, self.sizes = window, window.session, folder, sizes
        self.resize(sizes[0])

    def resize(self, size: str) -> None:
        self.window.resize(QSize(*map(int, size.split("x"))))

    def finish(self) -> None:
        pause(0.1)
        wait(lambda: not self.session.jobs.active)
        if self.session.failed:
            raise SystemExit(self.session.message)

    def run_until(self, time_s: float) -> None:
        wait(lambda: self.session.conductor)
        run = self.session.conductor
        wait(lambda: not self.session.busy or (run.state and run.state.time_s > time_s))

    def shoot(self, name: str, after_s: float = 0.5, dialog: QWidget | None = None) -> None:
        for index, size in enumerate(self.sizes[: 1 if dialog else None]):
            self.resize(size)
            pause(max(after_s, 0.5) if index else after_s)
            file = self.folder / f"console-{name}{f'-{size}' * bool(index)}.png"
            if not (dialog or self.window).grab().save(str(file)):
                raise SystemExit(f"Cannot write to {self.folder}.")
        self.resize(self.sizes[0])


def first_day(camera: Photographer) -> None:
    window, session = camera.window, camera.session
    window.today.subjects.new_name.setText("P01")
    window.today.subjects.add.click()
    camera.finish()
    camera.shoot("new-subject")
    window.today.main.click()
    window.setup.sources.names.setCurrentRow(0)
    camera.finish()
    camera.shoot("setup")
    session.change(patient_window=False)

    window.go_to(window.signal)
    wait(lambda: window.signal.monitor.quality)
    window.signal.grid.clicked.emit("G57")
    camera.shoot("signal", 10)

    window.go_to(window.mapping)
    window.mapping.fast.setChecked(True)
    window.mapping.start.click()
    camera.finish()
    editor = window.mapping.sensations
    strongest = window.mapping.mapping.maps[0].significant
    for contact, body_part in zip(strongest, ("thumb", "index finger"), strict=False):
        editor.pick(contact)
        editor.body_part.setText(body_part)
        editor.quality.setText("tingling")
        editor.current.setValue(3.5)
        editor.add.click()
    camera.shoot("map", 2)

    window.go_to(window.screening)
    window.screening.fast.setChecked(True)
    window.screening.start.click()
    camera.finish()
    camera.shoot("screen", 2)

    window.go_to(window.feedback)
    camera.finish()
    window.feedback.start.click()
    camera.run_until(22)
    window.run_bar.note.setText("The patient coughed")
    window.run_bar.note.returnPressed.emit()
    camera.run_until(28.4)
    camera.shoot("feedback", 0)
    camera.run_until(44)
    window.run_bar.stop.click()
    camera.finish()
    camera.shoot("between-runs")

    window.go_to(review := window.review)
    camera.finish()
    review.player.scrub.setValue(530)
    camera.shoot("review", 2)


def second_day(camera: Photographer) -> None:
    window, session = camera.window, camera.session
    lost = session.screening.channels[0]
    session.change(source=f"{PATIENT}+dead,dead_at={lost},day=2", exclude=session.setup.exclude)
    window.go_to(today := window.today)
    camera.finish()
    camera.shoot("today")
    today.fast.setChecked(True)
    today.main.click()
    camera.finish()
    camera.shoot("checked")
    today.main.click()
    camera.run_until(12)
    camera.shoot("second-feedback", 0)
    window.run_bar.stop.click()
    camera.finish()

    session.change(source="sim")
    window.go_to(window.setup)
    window.setup.paradigm.setCurrentIndex(window.setup.paradigm.findData("force"))
    window.setup.paradigm.activated.emit(0)
    window.go_to(window.study)
    window.study.fast.setChecked(True)
    window.study.start.click()
    camera.finish()
    camera.shoot("study", 2)


def main(folder: str | Path = Path(__file__).parents[1] / "images", *sizes: str) -> None:
    threadpool_limits(1)
    application = QApplication(["screenshots"])
    use_style(application)
    with TemporaryDirectory() as scratch:
        hide_other_streams(Path(scratch))
        session = Session(Path(scratch) / "data", simulator=PATIENT, publish=PRIVATE_ADDRESS)
        window = ConsoleWindow(session)
        camera = Photographer(window, Path(folder), list(sizes or ["1366x768"]))
        window.show()
        window.activateWindow()
        try:
            for zone, day in (("WEST+12", first_day), ("EAST-12", second_day)):
                os.environ["TZ"] = zone
                time.tzset()
                day(camera)
        finally:
            window.shut_down()
            wait(lambda: not window.isVisible())


if __name__ == "__main__":
    main(*sys.argv[1:])

"""The process of the patient's window: `python -m bci.gui.patient --address ADDRESS`.

It prints `ready` once it is shown and subscribed, and exits with 0 when its standard input ends
or its window is closed.
"""

import argparse
import os
import signal
import sys
import threading
import time
from contextlib import suppress

from bci.errors import InputError
from bci.server.messages import DEFAULT_ADDRESS
from bci.server.subscriber import Subscriber

_FRAME_MS = 16


def main() -> int:
    # Ctrl-C reaches every process in the terminal, and it is the server's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parser = argparse.ArgumentParser(prog="bci.gui.patient", description="The patient's window.")
    parser.add_argument("--address", default=DEFAULT_ADDRESS, help="where the server publishes")
    try:
        with Subscriber(parser.parse_args().address) as subscriber:
            return _show(subscriber)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2


def _show(subscriber: Subscriber) -> int:
    # These are slow to load, so they wait until Ctrl-C is ignored.
    from PySide6.QtCore import Qt, QTimer
    from PySide6.QtWidgets import QApplication
    from threadpoolctl import threadpool_limits

    from .patient_window import PatientWindow

    # BLAS workers would spin on the decoder's core after each of our small matrix products.
    threadpool_limits(1)
    application = QApplication(sys.argv[:1])
    window = PatientWindow()
    input_ended = threading.Event()

    def next_frame() -> None:
        if input_ended.is_set():
            application.quit()
        else:
            window.advance(subscriber.latest(), time.perf_counter())

    frames = QTimer()
    frames.setTimerType(Qt.TimerType.PreciseTimer)
    frames.timeout.connect(next_frame)
    frames.start(_FRAME_MS)
    window.show()
    QTimer.singleShot(0, lambda: print("ready", flush=True))
    threading.Thread(target=_wait_for_end_of_input, args=(input_ended,), daemon=True).start()
    return application.exec()


def _wait_for_end_of_input(ended: threading.Event) -> None:
    # Not through sys.stdin: a thread that holds its lock makes the interpreter abort at exit.
    with suppress(OSError):
        while os.read(0, 4096):
            pass
    ended.set()


if __name__ == "__main__":
    sys.exit(main())

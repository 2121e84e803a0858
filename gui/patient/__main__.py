"""The process of the patient's window: `python -m bci.gui.patient --address ADDRESS`.

It exits with 0 when its standard input ends or its window is closed. It prints these lines:

- `ready`, first, once it is shown and subscribed;
- `drawn SAMPLE TIME PHASE`, when a new phase or trial has been painted;
- `hold`, when Esc is pressed or the scene cannot be drawn;
- `warning SENTENCE`, if the scene or a translation cannot be drawn, or the cues cannot be sounded.
"""

import argparse
import os
import sys
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from bci.errors import InputError
from bci.registry.paradigms import DEFAULT_PARADIGM
from bci.server.child import become_child
from bci.server.messages import DEFAULT_ADDRESS, CommandMessage
from bci.server.scene import DEFAULT_PALM, DEFAULT_SKIN, HANDS, PALMS
from bci.server.subscriber import Subscriber

from ..hand.appearance import SKIN_TONES

_FRAME_MS = 16


def main() -> int:
    pipe = become_child()
    options = _parser().parse_args()
    try:
        with Subscriber(options.address) as subscriber:
            return _show(subscriber, options, pipe)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="bci.gui.patient", description="The patient's window.")
    add = parser.add_argument
    add("--address", default=DEFAULT_ADDRESS, help="where the server publishes")
    add("--hand", choices=HANDS, default="right", help="which hand to draw")
    add("--skin", choices=list(SKIN_TONES), default=DEFAULT_SKIN, help="its skin tone")
    add("--palm", choices=PALMS, default=DEFAULT_PALM, help="which way its palm faces")
    add("--clip", help="a prepared clip of a real hand, to show in its place")
    add("--mirror", action="store_true", help="flip the clip from left to right")
    add("--language", type=Path, help="a file of translations")
    add("--paradigm", default=DEFAULT_PARADIGM, help="which scene to show")
    add("--gesture", default="fingers", help="what the hand in it does")
    add("--radius", type=float, default=0.08, help="of a target, in metres")
    add("--full-screen", action="store_true", help="on a second monitor, if there is one")
    add("--mute", action="store_true", help="play no tone with the cues")
    return parser


def _show(subscriber: Subscriber, options: argparse.Namespace, pipe: int) -> int:
    # These are slow to import, so they are imported after Ctrl-C is set to be ignored.
    from PySide6.QtCore import Qt, QTimer
    from PySide6.QtWidgets import QApplication
    from threadpoolctl import threadpool_limits

    from bci.server.language.shelf import open_language
    from bci.server.scene import Look

    from .legibility import legible
    from .rehearsal import Rehearsal
    from .speaker import CueSpeaker
    from .window import PatientWindow

    # BLAS workers would spin on the decoder's core after each of our small matrix products.
    threadpool_limits(1)
    application = QApplication(sys.argv[:1])
    language, lacks_font = legible(open_language(options.language))
    window = PatientWindow(
        Look(
            paradigm=options.paradigm,
            gesture=options.gesture,
            hand=options.hand,
            skin=options.skin,
            palm=options.palm,
            clip=options.clip,
            mirror=options.mirror,
            language=language,
            radius_m=options.radius,
        )
    )
    window.cue_drawn.connect(_say_drawn)
    window.hold_asked.connect(lambda: _say("hold"))
    # Trials that the patient cannot see must not count as feedback.
    window.scene_failed.connect(lambda why: _say(f"hold\nwarning {why}"))
    rehearsal = Rehearsal(window.scene.prepare, window.scene.costly_poses(), time.perf_counter)
    input_ended = threading.Event()

    def next_frame() -> None:
        if input_ended.is_set():
            application.quit()
            return
        message = subscriber.latest()
        window.advance(message, time.perf_counter())
        if window.is_up_to_date:
            rehearsal.use_idle_time(message)

    frames = QTimer()
    frames.setTimerType(Qt.TimerType.PreciseTimer)
    frames.timeout.connect(next_frame)
    if options.full_screen:
        window.fill_patients_screen()
    else:
        window.show()
    cleanup = ExitStack()

    def begin() -> None:
        _say("ready")
        if lacks_font:
            _say(f"warning Warning: {lacks_font}")
        if not options.mute:
            speaker = CueSpeaker(warn=lambda sentence: _say(f"warning {sentence}"))
            cleanup.callback(speaker.close)
            window.cue_began.connect(lambda message: speaker.announce(message.phase))
        frames.start(_FRAME_MS)

    QTimer.singleShot(0, begin)
    threading.Thread(target=_wait_for_end_of_input, args=(pipe, input_ended), daemon=True).start()
    with cleanup:
        return application.exec()


def _say_drawn(message: CommandMessage) -> None:
    _say(f"drawn {message.sample} {time.time()} {message.phase}")


def _say(line: str) -> None:
    """One unbuffered write: threads cannot mix their lines, and nothing is left to fail at exit."""
    if sys.stdout is not None:
        with suppress(OSError, ValueError):
            os.write(sys.stdout.fileno(), f"{line}\n".encode())


def _wait_for_end_of_input(pipe: int, ended: threading.Event) -> None:
    # Not through a file object: a thread that holds its lock makes the interpreter abort at exit.
    with suppress(OSError):
        while os.read(pipe, 4096):
            pass
    ended.set()


if __name__ == "__main__":
    sys.exit(main())

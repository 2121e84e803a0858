import select
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial

import msgspec
import numpy as np
import pytest
import zmq

from bci.server.messages import TOPIC

pytestmark = pytest.mark.slow

COMMAND = [sys.executable, "-m", "bci.gui.patient"]
PATIENCE_S = 60

# Stands in for the user, who closes the window a moment after it appears.
CLOSED_BY_THE_USER = """
import sys
from PySide6.QtCore import QTimer
from bci.gui.patient import __main__ as patient, window as patient_window

patient_window.PatientWindow.showEvent = lambda self, _: QTimer.singleShot(100, self.close)
sys.exit(patient.main())
"""

WITHOUT_SOUND = """
import sys
from bci.gui.patient import __main__ as patient

sys.modules["sounddevice"] = None
sys.exit(patient.main())
"""


@pytest.fixture
def publisher():
    with zmq.Context() as context, context.socket(zmq.PUB) as socket:
        socket.linger = 0
        socket.bind("tcp://127.0.0.1:*")
        yield socket


@contextmanager
def ready_window(publisher, command=(*COMMAND, "--mute"), environment=None):
    with subprocess.Popen(
        [*command, "--address", publisher.last_endpoint.decode()],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=environment,
    ) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            yield process
        finally:
            process.kill()


def skin_height_px(pixels):
    """Skin is the only thing on a live screen that is much more red than blue."""
    return np.count_nonzero((pixels[..., 0].astype(int) - pixels[..., 2] > 30).any(axis=1))


def test_the_hand_opens_and_closes_on_a_real_screen(xvfb, publisher, message):
    def publish_until(is_wanted, **fields):
        deadline = time.monotonic() + PATIENCE_S
        previous_px = None
        while time.monotonic() < deadline:
            publisher.send_multipart([TOPIC, msgspec.json.encode(message(**fields))])
            time.sleep(0.04)
            height_px = skin_height_px(xvfb.pixels())
            # Twice the same, so that a half-drawn screen is never measured.
            if is_wanted(height_px) and height_px == previous_px:
                return height_px
            previous_px = height_px
        pytest.fail(f"The hand is still {previous_px} pixels tall after {fields}")

    with ready_window(publisher, environment=xvfb.environment) as process:
        fist_px = publish_until(lambda px: px > 0, command="hold", aperture=0.0)
        publish_until(lambda px: px > 1.25 * fist_px, command="open", aperture=1.0)
        publish_until(lambda px: px == fist_px, command="close", aperture=0.0)
        process.stdin.close()
        assert process.wait(PATIENCE_S) == 0


def test_the_end_of_input_closes_the_window_and_ctrl_c_does_not(publisher, capfd):
    with ready_window(publisher) as process:
        if sys.platform != "win32":
            process.send_signal(signal.SIGINT)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.2)
        process.stdin.close()
        assert process.wait(PATIENCE_S) == 0
    assert "KeyboardInterrupt" not in capfd.readouterr().err


def test_closing_the_window_exits_cleanly_while_input_is_still_open(publisher):
    with ready_window(publisher, [sys.executable, "-c", CLOSED_BY_THE_USER, "--mute"]) as process:
        assert process.wait(PATIENCE_S) == 0


def test_a_bad_address_is_named_without_a_traceback():
    result = subprocess.run(
        [*COMMAND, "--address", "nonsense"], input="", capture_output=True, text=True
    )
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith("Cannot listen to 'nonsense'")


def send(publisher, message):
    publisher.send_multipart([TOPIC, msgspec.json.encode(message)])


def next_line(process, publisher, make_message):
    """Publish until the window answers, since it may not have connected yet."""
    deadline = time.monotonic() + PATIENCE_S
    while not select.select([process.stdout], [], [], 0.04)[0]:
        assert time.monotonic() < deadline, "The window said nothing."
        send(publisher, make_message())
    return process.stdout.readline()


needs_select = pytest.mark.skipif(sys.platform == "win32", reason="select cannot wait on a pipe")


@needs_select
def test_without_sound_it_warns_once_and_still_reports_cues(publisher, message):
    with ready_window(publisher, [sys.executable, "-c", WITHOUT_SOUND]) as process:
        assert process.stdout.readline().startswith("warning The cues are silent")
        for sample, phase in [(512, "move"), (1024, "rest")]:
            before = time.time()
            line = next_line(process, publisher, partial(message, sample=sample, phase=phase))
            word, at_sample, at, in_phase = line.split()
            assert (word, int(at_sample), in_phase) == ("drawn", sample, phase)
            assert before <= float(at) <= time.time()
        process.stdin.close()
        assert process.stdout.read() == ""
        assert process.wait(PATIENCE_S) == 0


def test_it_goes_on_when_nobody_reads_its_output(xvfb, publisher, message, capfd):
    with ready_window(publisher, environment=xvfb.environment) as process:
        process.stdout.close()
        deadline = time.monotonic() + PATIENCE_S
        # The second cue can only appear after the first has been reported to nobody.
        for phase in ("move", "rest", "move"):
            while ((xvfb.pixels()[:150] > 240).all(axis=-1).sum() > 20_000) != (phase == "move"):
                assert time.monotonic() < deadline, f"The cue {phase} never appeared."
                send(publisher, message(phase=phase))
                time.sleep(0.04)
        process.stdin.close()
        assert process.wait(PATIENCE_S) == 0
    assert "BrokenPipe" not in capfd.readouterr().err


def test_full_screen_chooses_the_second_monitor(tmp_path):
    screens = [
        {"name": name, "x": x, "y": 0, "width": width, "height": 768}
        for name, x, width in [("clinician", 0, 1366), ("patient", 1366, 1024)]
    ]
    (tmp_path / "screens.json").write_bytes(msgspec.json.encode({"screens": screens}))
    script = """
from PySide6.QtWidgets import QApplication
from bci.gui.patient.window import PatientWindow

application = QApplication(["test", "-platform", "offscreen:configfile=screens.json"])
window = PatientWindow()
window.fill_patients_screen()
application.processEvents()
print(window.screen().name(), window.isFullScreen(), window.x(), window.width())
"""
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert result.stdout.split() == ["patient", "True", "1366", "1024"], result.stderr


def test_an_unknown_skin_is_refused_with_the_choices():
    result = subprocess.run([*COMMAND, "--skin", "green"], input="", capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (2, "")
    assert "darkest" in result.stderr.splitlines()[-1]

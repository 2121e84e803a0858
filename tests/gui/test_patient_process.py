import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import msgspec
import numpy as np
import pytest
import zmq

from bci.server.messages import TOPIC

COMMAND = [sys.executable, "-m", "bci.gui.patient"]
PATIENCE_S = 60

# Stands in for the user, who closes the window a moment after it appears.
CLOSED_BY_THE_USER = """
import sys
from PySide6.QtCore import QTimer
from bci.gui import patient, patient_window

patient_window.PatientWindow.showEvent = lambda self, _: QTimer.singleShot(100, self.close)
sys.exit(patient.main())
"""


@pytest.fixture
def publisher():
    with zmq.Context() as context, context.socket(zmq.PUB) as socket:
        socket.linger = 0
        socket.bind("tcp://127.0.0.1:*")
        yield socket


@contextmanager
def ready_window(publisher, command=COMMAND, environment=None):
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
    with ready_window(publisher, [sys.executable, "-c", CLOSED_BY_THE_USER]) as process:
        assert process.wait(PATIENCE_S) == 0


def test_a_bad_address_is_named_without_a_traceback():
    result = subprocess.run(
        [*COMMAND, "--address", "nonsense"], input="", capture_output=True, text=True
    )
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith("Cannot listen to 'nonsense'")

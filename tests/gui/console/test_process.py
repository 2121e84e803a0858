import signal
import subprocess
import sys

import pytest

from bci.cli.console import open_console
from bci.errors import InputError
from bci.recording.journal import End

from support import journal_entries, runs_in, wait_until

pytestmark = pytest.mark.slow


def test_with_no_display_it_says_so(monkeypatch, tmp_path):
    monkeypatch.setattr("bci.server.processes.has_display", lambda: False)
    with pytest.raises(InputError, match="needs a display"):
        open_console(tmp_path)


def test_when_qt_cannot_start_it_says_why(monkeypatch, tmp_path, capfd):
    monkeypatch.setenv("QT_QPA_PLATFORM", "absent")
    with pytest.raises(InputError, match=r"could not open .*absent"):
        open_console(tmp_path)
    assert not capfd.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no gentle SIGTERM")
def test_a_signal_during_a_run_closes_the_recording(tmp_path):
    data = tmp_path / "data"
    command = [sys.executable, "-m", "bci.gui.console", "--demo", "--tour", "--data", data]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as console:
        try:
            (run,) = wait_until(lambda: runs_in(data))
            console.send_signal(signal.SIGTERM)
            _, errors = console.communicate(timeout=60)
        finally:
            console.kill()
    assert (console.returncode, b"Traceback" in errors) == (0, False)
    assert journal_entries(run, End)

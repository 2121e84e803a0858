import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from bci.gui.patient.window import PatientWindow
from bci.server.scene import Look


@pytest.fixture
def picture(qtbot, message, rgba):
    def draw(paradigm, pose, target, **changes):
        window = PatientWindow(Look(paradigm=paradigm, height_px=200))
        qtbot.addWidget(window)
        window.resize(640, 400)
        window.advance(message(pose=pose, target=target, paradigm=paradigm, **changes), 0.0)
        return rgba(window.grab().toImage()).astype(int)

    return draw


def changed_columns(first, second):
    return np.flatnonzero(np.abs(first - second).max(axis=(0, 2)) > 30)


def test_only_the_decoded_finger_flexes(picture):
    straight, thumb, little = (
        picture("fingers", pose, None) for pose in ((0,) * 5, (1, 0, 0, 0, 0), (0, 0, 0, 0, 1))
    )
    assert changed_columns(straight, little).mean() < changed_columns(straight, thumb).mean() - 30


def test_the_target_force_is_on_the_left_and_the_patients_on_the_right(picture):
    slack = picture("force", (0.0,), (0.0,))
    assert changed_columns(slack, picture("force", (0.0,), (0.4,))).max() < 320
    assert changed_columns(slack, picture("force", (0.4,), (0.0,))).min() > 320


def test_a_nearer_cursor_is_larger_and_a_silent_server_shows_no_target(picture):
    def cursor_area(x):
        pixels = picture("reach", (x, 0.2, 0), (0.25, -0.25, 0.25))
        return np.sum(np.abs(pixels[..., 0] - pixels[..., 2]) > 150)

    assert cursor_area(0.25) > 1.4 * cursor_area(-0.25) > 0
    silent = {"reason": "silent: gone", "command": "hold"}
    shown, bare = (picture("reach", (0, 0, 0), t, **silent) for t in ((0.25, 0.25, 0.25), None))
    assert (shown == bare).all()


@pytest.mark.slow
def test_the_console_screens_for_force_and_gives_feedback(arrive):
    user = arrive(demo=True)
    window = user.window
    user.session.change(patient_window=False, source=f"{user.session.simulator},channels=8")
    for _ in range(2):
        QTest.keyClick(window.setup.paradigm, Qt.Key.Key_Down)
    window.tick()
    assert not window.tabs[window.screening].isVisible()
    study = user.open(window.study)
    assert study.protocol.currentData() == "force-power"
    user.do(study.start)
    assert "Rest against force" in study.verdict.text()
    assert max(study.grid.discs, key=lambda name: study.grid.discs[name].size).startswith("MC")
    user.click(study.report)
    assert user.pages[-1].exists()

    feedback = user.open(window.feedback)
    user.click(feedback.start)
    user.until_run(lambda state: state.pose[0] > 0.1)
    user.click(window.run_bar.hold)
    held = user.until_run(lambda state: state.phase == "paused")
    assert (held.command, feedback.watch.hand.state.pose) == ("hold", held.pose)
    user.do(window.run_bar.stop)
    assert feedback.result.protocol.name == "force-feedback"

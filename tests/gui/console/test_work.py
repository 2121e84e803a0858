"""What the console does while nobody clicks: the live map, long work and the tour."""

import re

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from bci.gui.console.feedback import step as feedback_step
from bci.gui.console.tour import Tour
from bci.loop.protocol import Phase

from support import protocol, runs_in

pytestmark = pytest.mark.slow


def test_the_map_grows_during_the_run(arrive, monkeypatch):
    opening = Phase(label="rest", duration_s=20)
    endless = protocol("mapping", opening=[opening], trials=200)
    monkeypatch.setattr("bci.gui.console.session.as_protocol", lambda _: endless)
    user = arrive(demo=True)
    step = user.open(user.window.mapping)
    user.click(step.start)
    user.until_run(lambda state: state.trial and state.trial > 2)
    user.click(user.window.run_bar.pause)
    user.until_run(lambda state: step.mapping)
    assert step.panels["fingers"].discs


def test_an_excluded_contact_that_has_left_the_signal_can_be_forgotten(arrive):
    user = arrive(demo=True)
    user.session.change(exclude=("G2", "G99"))
    step = user.open(user.window.signal)
    user.until(lambda: "G99: excluded, but absent" in step.reasons.toPlainText())
    user.click(step.forget_absent)
    assert user.session.subject.setup().exclude == ("G02",)
    assert step.forget_absent.isHidden()


def test_a_failure_is_told_and_work_can_be_cancelled(arrive):
    user = arrive(demo=True)
    user.session.change(layout="3x3:5mm")
    step = user.open(user.window.signal)
    user.until(lambda: "9 contacts, but the signal has 25" in step.summary.text())
    step = user.open(user.window.screening)
    user.click(step.start)
    user.until(lambda: not user.session.busy)
    assert "9 contacts, but the signal has 25" in user.window.message.text()
    assert not runs_in(user.session.data)
    assert step.start.isEnabled()

    def endless(progress):
        while True:
            progress("Counting", 0.5)

    results = []
    user.session.jobs.start("Counting", endless, results.append)
    user.do(user.window.cancel)
    assert (results, user.window.message.text()) == ([], "Cancelled.")


def test_the_tour_ends_with_a_report_and_closes(arrive, monkeypatch, tmp_path, capsys):
    phases = [Phase(label=label, duration_s=1.5) for label in ("move", "rest")]
    short = protocol("hand-feedback", trials=1, lead_in_s=0.5, phases=phases)
    monkeypatch.setattr(feedback_step, "read_protocol", lambda _: short)
    user = arrive(demo=True)
    tour = Tour(user.window, look_s=0)
    user.qtbot.waitUntil(user.window.isHidden, timeout=120_000)
    printed = capsys.readouterr()
    assert tour.status == 0, printed.err
    assert re.findall(r"^\d/3", printed.out, re.MULTILINE) == ["1/3", "2/3", "3/3"]
    assert "simulated" in (tmp_path / "report.html").read_text(encoding="utf-8").lower()


def test_a_key_ends_the_tour_and_leaves_the_console_open(arrive):
    user = arrive(demo=True)
    tour = Tour(user.window)
    QTest.keyClick(user.window.windowHandle(), Qt.Key.Key_A)
    assert not tour.running
    assert user.window.isVisible()

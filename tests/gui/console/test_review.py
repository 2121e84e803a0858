"""Review, on stored runs."""

import json
import shutil
from pathlib import Path

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

import bci
from bci.gui.console.review.replay import ReplayView
from bci.gui.console.session import Session
from bci.gui.console.traces.marks import Kind
from bci.recording.annotations.exclusions import Stretch, exclude, excluded_parts, exclusions
from bci.recording.journal import journal_path
from bci.studies.scoring.journalled import read_journalled
from bci.workflows.subjects import Subject

FIXTURES = Path(__file__).parents[2] / "fixtures"


def stored(name):
    return read_journalled(next((FIXTURES / name).glob("*.vhdr")))


@pytest.fixture
def player(qtbot, tmp_path):
    qtbot.addWidget(made := ReplayView(Session(tmp_path)))
    made.resize(1000, 600)
    made.show()
    return made


def test_next_hold_visits_each_in_turn_and_says_why(player):
    player.show_run(run := stored("v1-feedback"))
    visited = []
    for _ in range(len(run.holds) + 1):
        player.next_hold.click()
        visited.append((player.sample, player.finding.text()))
    assert [sample for sample, _ in visited[:-1]] == [hold.start for hold in run.holds]
    assert visited[-1] == visited[0]
    assert any("the operator" in words for _, words in visited)
    assert {mark.kind for mark in player.traces.canvas.sheet.marks} >= set(Kind) - {Kind.EXCLUDED}


def test_next_false_opening_visits_just_those_that_the_score_counts(player, tmp_path):
    (run,) = shutil.copytree(FIXTURES / "v3-learning-weak", tmp_path / "run").glob("*.vhdr")
    replay = read_journalled(run).replay
    timeline, rate_hz = replay.timeline, replay.recording.rate_hz
    early, counted, excluded = (
        int(timeline.sample[timeline.during(replay.rest_trials[index], after_s)][0])
        for index, after_s in ((1, 0.9), (2, 1.5), (3, 1.5))
    )
    lines = [json.loads(line) for line in journal_path(run).read_bytes().splitlines()]
    for line in lines:
        if line["type"] == "update" and line["sample"] in (early, counted, excluded):
            line["intent"] = "move"
    journal_path(run).write_text("".join(f"{json.dumps(line)}\n" for line in lines))
    exclude(run, "a nurse", Stretch(excluded / rate_hz, excluded / rate_hz + 0.1))
    player.show_run(read_journalled(run))
    player.next_opening.click()
    assert player.finding.text().startswith("False opening 1 of 1")
    assert player.sample == counted
    assert player.run.replay.performance.false_openings_per_min > 0


def test_a_run_without_a_model_has_traces_and_says_what_it_lacks(player):
    player.show_run(run := stored("v1-reach-screening"))
    assert player.traces.shown == run.replay.recording.signal.neural_names
    player.next_opening.click()
    assert "no model" in player.finding.text()
    player.next_hold.click()
    assert "There was no hold" in player.finding.text()


def test_dragging_excludes_a_stretch_until_it_is_restored(arrive):
    user = arrive()
    folder = user.session.data / "sub-sim" / "ses-20261224" / "ieeg"
    shutil.copytree(FIXTURES / "v3-learning-weak", folder)
    (run,) = folder.glob("*.vhdr")
    user.session.choose(Subject(user.session.data, "sim"))
    step = user.open(user.window.review)
    scored, canvas = step.player.summary.text(), step.player.traces.canvas
    QTest.keyClick(canvas, Qt.Key.Key_Right, Qt.KeyboardModifier.ShiftModifier)
    rate_hz = bci.read(run).rate_hz
    left, right = (QPoint(canvas.axis.x(each * rate_hz), 100) for each in (8, 12))
    QTest.mousePress(canvas, Qt.MouseButton.LeftButton, pos=right)
    QTest.mouseRelease(canvas, Qt.MouseButton.LeftButton, pos=left)
    user.until(lambda: not user.session.busy)
    (stretch,) = excluded_parts(run)
    assert stretch == pytest.approx((8, 12), abs=0.02)
    assert step.player.summary.text() != scored
    assert step.player.sample == 10 * rate_hz

    QTest.keyClicks(user.window.focusWidget(), "<b>coughed")
    QTest.keyClick(step.reason, Qt.Key.Key_Return)
    user.until(lambda: not user.session.busy)
    assert (excluded_parts(run), exclusions(run)) == ({stretch: "<b>coughed"}, {})
    assert "Excluded 0:08.0 to 0:12.0: <b>coughed" in step.run_list.item(0).text()
    user.do(step.restore)
    assert (excluded_parts(run), step.player.summary.text()) == ({}, scored)

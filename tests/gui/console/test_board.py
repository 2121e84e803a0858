"""Choosing a BrainFlow board in the console."""

import sys

import pytest

from bci.gui.console.setup.board import BoardDialog


@pytest.fixture
def user(arrive):
    user = arrive()
    user.add_subject()
    user.open(user.window.setup)
    return user


@pytest.mark.slow
def test_a_board_is_chosen_remembered_and_shown(user, tmp_path):
    step = user.window.setup.sources
    user.click(step.board)
    dialog = step.findChild(BoardDialog)
    dialog.board.setCurrentIndex(dialog.board.findData("synthetic"))
    dialog.options.setText("timeout=5")
    user.click(dialog.use)
    assert user.session.subject.setup().source == "brainflow:synthetic,timeout=5"
    assert step.names.currentItem().text() == "BrainFlow: synthetic (simulated) timeout=5"
    (names := tmp_path / "names.tsv").write_text("Fz\tG01\n")
    user.qtbot.keyClicks(step.rename, str(names))
    user.click(user.window.next)
    user.until(lambda: user.window.signal.summary.text().startswith("16 contacts at 250 Hz"))
    assert "G01" in user.window.signal.traces.shown
    assert user.window.badge.text() == "SIMULATED"


def test_without_the_extra_the_console_says_how_to_get_it(user, monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow", None)
    user.click(user.window.setup.sources.board)
    assert (user.session.failed, "pip install" in user.session.message) == (True, True)


def test_a_look_at_another_source_keeps_the_exclusions(user):
    user.session.change(source="lsl:Amp", exclude=("G07",))
    user.session.change(source="sim")
    assert user.session.setup.exclude == ()
    user.session.change(source="lsl:Amp")
    assert user.session.setup.exclude == ("G07",)

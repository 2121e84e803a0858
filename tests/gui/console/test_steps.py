"""The console, clicked through against the real server and the simulator."""

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

import bci
from bci.loop.events import Pause, Threshold
from bci.recording.annotations.exclusions import exclusions
from bci.recording.annotations.sensations import Sensation, read_sensations
from bci.recording.journal import End, Note

from support import journal_entries

pytestmark = pytest.mark.slow

MARKUP = "<b>thumb</b> & <img src=x>"


def set_up(user):
    step = user.window.setup
    assert not user.window.tabs[user.window.signal].isEnabled()
    QTest.keyClicks(step.new_subject, MARKUP)
    user.click(step.add)
    user.window.tick()
    assert MARKUP in user.window.message.text()
    step.new_subject.setText("P01")
    user.do(step.add)
    user.click(step.sources.viewport(), simulator_row(step.sources))
    step.electrodes.rows.setValue(5)
    step.electrodes.columns.setValue(5)
    user.click(step.electrodes.add)
    step.switches["patient_window"].click()
    assert len(step.electrodes.preview.centres()) == 25
    assert user.window.badge.text() == "SIMULATED"
    user.click(step.next)


def simulator_row(sources):
    (item,) = sources.findItems("Simulated patient", Qt.MatchFlag.MatchExactly)
    return sources.visualItemRect(item).center()


def check_the_signal(user):
    step = user.window.signal
    user.until(lambda: "flat" in step.reasons.toPlainText())
    assert step.curves[0][0].getData()[1].size > 1000
    user.click_contact(step.grid, "G01")
    assert "G01: excluded" in step.reasons.toPlainText()


def map_the_cortex(user):
    monitor = user.window.signal.monitor
    step = user.open(user.window.mapping)
    user.until(lambda: not monitor.running)
    step.fast.click()
    user.do(step.start)
    fingers = step.mapping.maps[0]
    discs = step.panels["fingers"].discs
    assert (fingers.trials, discs["G01"].crossed) == (5, True)
    strongest, weakest = fingers.significant[0], min(fingers.z, key=lambda n: abs(fingers.z[n]))
    assert discs[weakest].size / discs[strongest].size == pytest.approx(
        abs(fingers.z[weakest]) / fingers.z[strongest]
    )
    highlighted = {name for name, disc in discs.items() if disc.colour == discs[strongest].colour}
    assert highlighted == set(fingers.significant)

    user.click_contact(step.panels["fingers"], strongest)
    QTest.keyClicks(step.sensations.body_part, MARKUP)
    step.sensations.current.setValue(2.5)
    user.click(step.sensations.add)
    felt = read_sensations(user.session.subject.sensations)
    assert felt == [Sensation(strongest, MARKUP, "", 2.5)]
    user.do(step.report)
    assert "&lt;b&gt;thumb" in user.pages.pop().read_text(encoding="utf-8")


def screen(user):
    step = user.open(user.window.screening)
    step.fast.click()
    user.do(step.start)
    proposed = user.session.screening
    assert "Usable" in step.verdict.text()
    assert "G01" in proposed.bad_channels

    extra = next(name for name in proposed.check.good if name not in proposed.channels)
    user.click_contact(step.grid, extra)
    view = step.heat_map.view
    user.click(
        view.viewport(), view.mapFromScene(view.getViewBox().mapViewToScene(QPointF(125, 5)))
    )
    user.do(step.override)
    ((low, high),) = user.session.screening.bands_hz
    assert low < 125 < high
    assert set(user.session.screening.channels) == {*proposed.channels, extra}


def give_feedback(user):
    window, bar = user.window, user.window.run_bar
    step = user.open(window.feedback)
    assert step.saved[step.models.currentIndex()].model == user.session.screening.model
    user.click(step.start)
    user.until_run(lambda state: state.command == "open")
    assert not window.tabs[window.setup].isEnabled()
    QTest.keyClick(bar.note, Qt.Key.Key_Escape)
    assert user.until_run(lambda state: state.reason == "operator: hold").command == "hold"
    user.click(bar.resume)
    user.until_run(lambda state: state.phase == "move")
    QTest.keyClick(step.threshold, Qt.Key.Key_Up)
    user.until_run(lambda state: state.threshold == 0.1)
    QTest.keyClicks(window.focusWidget(), MARKUP)
    QTest.keyClick(bar.note, Qt.Key.Key_Return)
    QTest.keyClick(bar.note, Qt.Key.Key_F5)
    user.until_run(lambda state: state.reason == "operator: seizure")
    assert step.plots.opened[1] > 0
    assert step.hand.state.aperture == pytest.approx(
        user.session.conductor.state.aperture, abs=0.03
    )

    assert not window.close()
    user.click(window.carry_on)
    run = user.session.conductor.path
    user.do(bar.stop)
    assert step.cue.text().startswith("Break")
    assert [each.cause for each in journal_entries(run, Pause)] == ["hold", "seizure"]
    assert [each.value for each in journal_entries(run, Threshold)] == [0.1]
    assert [each.text for each in journal_entries(run, Note)] == [MARKUP]
    return run


def review(user, run):
    step = user.open(user.window.review)
    assert [each.protocol for each in step.runs] == ["hand-feedback", "hand-screening", "mapping"]
    user.do(step.replay)
    assert step.player.hand.state.aperture == 0
    QTest.keyClick(step.player.scrub, Qt.Key.Key_End)
    last = bci.replay(run).decisions[-1].aperture
    assert step.player.hand.state.aperture == pytest.approx(last, abs=0.03)
    user.do(step.report)
    user.do(step.progress)
    assert len({page for page in user.pages if page.is_file()}) == 2

    files = set(run.parent.iterdir())
    step.part.setCurrentText("Trial 1")
    QTest.keyClicks(step.reason, "coughed")
    user.do(step.exclude)
    assert exclusions(run) == {1: "coughed"}
    assert step.table.item(0, 4).text() == "Trial 1: coughed"
    user.do(step.restore)
    assert not exclusions(run)
    assert files <= set(run.parent.iterdir())


def test_a_day_from_set_up_to_review_and_the_morning_after(arrive):
    user = arrive()
    set_up(user)
    check_the_signal(user)
    map_the_cortex(user)
    screen(user)
    run = give_feedback(user)
    review(user, run)
    labels = [each for each in user.window.findChildren(QLabel) if each.text()]
    assert {each.textFormat() for each in labels} == {Qt.TextFormat.PlainText}
    user.leave()

    user = arrive()
    subjects = user.window.setup.subjects
    subjects.setFocus(Qt.FocusReason.TabFocusReason)
    assert user.session.subject is None
    user.click(subjects.viewport(), subjects.visualItemRect(subjects.item(0)).center())
    user.until(lambda: "A model is ready" in user.window.setup.history.text())
    assert (user.session.setup.layout, user.session.setup.exclude) == ("5x5:5mm", ("G01",))
    step = user.open(user.window.feedback)
    offered = step.saved[step.models.currentIndex()].path
    assert offered.name == run.name.replace("ieeg.vhdr", "endmodel.json")

    user.click(step.start)
    # Pressed before the run has even begun.
    user.click(user.window.run_bar.hold)
    seen = user.until_run(lambda state: state.reason == "operator: hold" and state.sample)
    second = user.session.conductor.path
    assert not user.window.close()
    user.click(user.window.stop_and_close)
    user.qtbot.waitUntil(user.window.isHidden, timeout=90_000)
    (end,) = journal_entries(second, End)
    assert bci.read(second).samples == end.sample >= seen.sample

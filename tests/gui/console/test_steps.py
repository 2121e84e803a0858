"""The console, clicked through against the real server and the simulator."""

import time

import msgspec
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

import bci
from bci.decoding.history import model_id
from bci.loop.events import Pause, Threshold
from bci.recording.annotations.exclusions import exclusions
from bci.recording.annotations.sensations import Sensation, read_sensations
from bci.recording.journal import End, Note, find_journal
from bci.recording.models.provenance import end_model_path

from support import SMALL, journal_entries

pytestmark = pytest.mark.slow

MARKUP = "<b>thumb</b> & <img src=x>"


def set_up(user):
    window = user.window
    subjects = window.today.subjects
    assert not window.tabs[window.setup].isEnabled()
    QTest.keyClicks(subjects.new_name, MARKUP)
    user.click(subjects.add)
    window.tick()
    assert MARKUP in window.message.text()
    user.add_subject("P01")
    user.until(lambda: window.today.main.text() == "Set up")
    user.do(window.today.main)
    step = window.setup
    user.pick(step.sources.names, "Simulated patient")
    step.electrodes.rows.setValue(5)
    step.electrodes.columns.setValue(5)
    user.click(step.electrodes.add)
    step.patient_screen.switches["patient_window"].click()
    assert len(step.electrodes.preview.centres()) == 25
    assert window.badge.text() == "SIMULATED"
    user.click(window.next)


def check_the_signal(user):
    step = user.window.signal
    user.until(lambda: "flat" in step.reasons.toPlainText())
    assert len(step.traces.shown) == 25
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
    assert step.model == user.session.screening.model
    user.click(step.start)
    user.until_run(lambda state: state.command == "open")
    assert not window.tabs[window.setup].isEnabled()
    QTest.keyClick(bar.note, Qt.Key.Key_Escape)
    assert user.until_run(lambda state: state.reason == "operator: hold").command == "hold"
    user.click(bar.resume)
    user.until_run(lambda state: state.phase == "move")
    assert "Learning is on" in step.watch.learning.text()
    assert "false openings a minute" in step.watch.threshold.effect.text()
    step.watch.threshold.value.setFocus()
    QTest.keyClick(step.watch.threshold.value, Qt.Key.Key_PageUp)
    step.watch.threshold.value.stepUp()
    user.until_run(lambda state: state.threshold == 0.1)
    QTest.keyClicks(window.focusWidget(), MARKUP)
    QTest.keyClick(bar.note, Qt.Key.Key_Return)
    QTest.keyClick(bar.note, Qt.Key.Key_F5)
    user.until_run(lambda state: state.reason == "operator: seizure")
    user.until(lambda: step.watch.trials.opened.get(1, 0) > 0)
    assert step.watch.hand.state.aperture == pytest.approx(
        user.session.conductor.state.aperture, abs=0.03
    )

    assert not window.close()
    user.click(window.carry_on)
    run = user.session.conductor.path
    user.do(bar.stop)
    assert step.watch.cue.text().startswith("Break")
    assert [each.cause for each in journal_entries(run, Pause)] == ["hold", "seizure"]
    assert [each.value for each in journal_entries(run, Threshold)] == [0.1]
    assert [each.text for each in journal_entries(run, Note)] == [MARKUP]
    return run


def review(user, run):
    step = user.open(user.window.review)
    assert [each.protocol for each in step.runs] == ["hand-feedback", "hand-screening", "mapping"]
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
    assert "Excluded trial 1: coughed" in step.run_list.item(0).text()
    user.do(step.restore)
    assert not exclusions(run)
    assert files <= set(run.parent.iterdir())


@pytest.fixture
def go_to_day(monkeypatch):
    """The two time zones lie 26 hours apart, so no clock needs to be faked."""
    if not hasattr(time, "tzset"):
        pytest.skip("This system cannot change its time zone in a running process")

    def go(day):
        monkeypatch.setenv("TZ", {1: "WEST+12", 2: "EAST-14"}[day])
        time.tzset()

    yield go
    monkeypatch.undo()
    time.tzset()


def first_day(user):
    set_up(user)
    check_the_signal(user)
    map_the_cortex(user)
    screen(user)
    run = give_feedback(user)
    review(user, run)
    labels = [each for each in user.window.findChildren(QLabel) if each.text()]
    assert {each.textFormat() for each in labels} == {Qt.TextFormat.PlainText}
    return run


def reach_feedback(user, first_run, lost):
    today = user.window.today
    today.subjects.names.setFocus(Qt.FocusReason.TabFocusReason)
    assert user.session.subject is None
    user.pick(today.subjects.names, "P01")
    user.until(lambda: user.session.standing and not user.session.jobs.active)
    assert (user.session.setup.layout, user.session.setup.exclude) == ("5x5:5mm", ("G01",))
    assert "hand-feedback" in today.facts["Last run"].text()
    assert user.session.standing.in_use.path == end_model_path(first_run)
    assert today.facts["Model in use"].text().endswith("The threshold is 0.1.")
    assert today.trend.words.text()
    assert today.main.text() == "Check the model"

    today.fast.setChecked(True)
    user.do(today.main)
    assert today.headline.text() == f"Go on without {lost}."
    assert f"{lost} has failed" in today.changes.text()
    assert "G01" not in today.changes.text()
    assert user.session.subject.setup().exclude == ("G01", lost)

    assert today.main.text() == "Start feedback"
    user.click(today.main)
    user.until(lambda: user.session.conductor)
    state = user.until_run(lambda state: state.command == "open")
    assert (lost in state.left_out, state.threshold) == (True, 0.1)


def test_two_days_on_the_ward_with_a_contact_lost_overnight(arrive, go_to_day):
    go_to_day(1)
    user = arrive(simulator=f"sim:{SMALL},ward=spikes")
    run = first_day(user)
    subject, lost = user.session.subject, user.session.screening.channels[0]
    user.leave()

    go_to_day(2)
    overnight = f"sim:{SMALL},day=2,ward=spikes+dead,dead_at={lost}"
    subject.remember(msgspec.structs.replace(subject.setup(), source=overnight))
    user = arrive()
    reach_feedback(user, run, lost)
    assert user.clicks == 3
    user.do(user.window.run_bar.stop)

    step = user.open(user.window.screening)
    user.until(lambda: "was first trained on" in step.verdict.text())
    user.do(step.report)
    assert user.pages.pop().with_name("model.json").is_file()

    today = user.open(user.window.today)
    user.until(lambda: user.session.standing)
    assert today.headline.text() != "Begin today with a check of the model."
    files, screened = set(subject.data.rglob("*")), user.session.standing.models[-1].id
    user.do(today.models.buttons[screened])
    assert files <= set(subject.data.rglob("*"))
    assert today.main.text() == "Judge it on that"
    user.do(today.main)
    assert (today.headline.text(), user.session.conductor) == (f"Go on without {lost}.", None)
    step = user.open(user.window.feedback)
    step.learn.click()
    step.quicker.click()
    user.click(step.start)
    # Pressed before the run has even begun.
    user.click(user.window.run_bar.hold)
    seen = user.until_run(lambda state: state.reason == "operator: hold" and state.sample)
    last = user.session.conductor.path
    assert not user.window.close()
    user.click(user.window.stop_and_close)
    user.qtbot.waitUntil(user.window.isHidden, timeout=90_000)
    (end,) = journal_entries(last, End)
    assert bci.read(last).samples == end.sample >= seen.sample
    header = find_journal(last).header
    assert (model_id(header.model), header.protocol.adaptation) == (screened, "guarded")
    assert (header.protocol.rule, header.protocol.threshold) == ("evidence", 0)

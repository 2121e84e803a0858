"""The run page: traces, marks, the contacts' states, and excluding one in mid-run."""

import msgspec
import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget

import bci
from bci.gui.console.conductor import Conductor
from bci.gui.console.live.panel import LiveSignal
from bci.gui.console.live.states import State
from bci.gui.console.run_bar import RunBar
from bci.gui.console.session import Session
from bci.gui.console.traces.marks import Kind, Mark
from bci.loop.events import (
    Cue,
    Dropped,
    Exclude,
    Learned,
    Pause,
    Restored,
    Resume,
    Threshold,
    Update,
)
from bci.recording.journal import Note
from bci.recording.layout import Layout, choose_layout
from bci.recording.replay.verify import verify
from bci.recording.signal import Channel, Signal
from bci.server.messages import CommandMessage
from bci.workflows.watching import Implant, Piece

from console_driver import LEFT, Clinician
from support import RATE_HZ, journal_entries

NAMES = [f"G{n:02d}" for n in range(1, 26)]


class Page:
    """The run page, with a run that is only told of. `excluded` is what it was asked to exclude."""

    def __init__(self, qtbot, folder, model, names=NAMES, layout=None):
        self.session, self.excluded = Session(folder, demo=True), []
        self.live = LiveSignal(self.session)
        qtbot.addWidget(self.live)
        self.live.resize(1040, 520)
        self.live.show()
        self.card, self.traces = self.live.contacts, self.live.traces
        self.conductor = Conductor(print, bci.read_protocol("hand-feedback"), model)
        self.conductor.order = lambda order: order(self)
        self.session.conductor = self.conductor
        signal = Signal([Channel(name) for name in names], RATE_HZ)
        self.conductor.meet(Implant(signal, layout or choose_layout(names, None, {}), {}, model))
        self.live.tick()

    def exclude(self, name):
        self.excluded.append(name)

    def hear(self, *events):
        self.conductor.hear(events)
        self.live.tick()

    def click(self, name, button=LEFT):
        QTest.mouseClick(self.card.grid, button, pos=self.card.grid.centres()[name].toPoint())


@pytest.fixture
def page(qtbot, tmp_path, model):
    return Page(qtbot, tmp_path, model)


def spare_contacts(model):
    return [name for name in model.channels if name not in model.features.banks[0].names]


def test_the_grid_and_the_traces_follow_what_the_run_finds(page, model):
    read, (spare, taken_up, *_) = model.features.banks[0].names, spare_contacts(model)
    assert page.traces.shown == read
    assert {n for n, state in page.card.grid.states.items() if state is State.IN_USE} == {*read}
    page.hear(Dropped(9, read[0], "is flat"), Dropped(9, spare, "crackles"), Restored(99, spare))
    assert page.card.grid.states[read[0]] is State.LEFT_OUT
    assert page.card.grid.states[spare] is State.TAKEN_BACK
    assert f"{read[0]}: left out for now, as it is flat" in page.card.reasons.toPlainText()
    page.hear(Learned(100, 4, 0.9, 0.7, (taken_up,)))
    assert page.traces.shown == sorted([*read, taken_up])
    page.click(spare, Qt.MouseButton.RightButton)
    assert (spare in page.traces.shown, page.excluded) == (True, [])
    page.click(taken_up)
    assert "has learned to lean on it" in page.card.question.text()


def test_cues_holds_and_notes_are_marked_where_they_happened(page):
    def update(sample, reason=None):
        return Update(sample, 0.0, "rest", "hold", 0.0, "move", reason)

    page.hear(Cue(0, "move", "Open"), Note(50, "<b>coughs"), Threshold(60, 0.5))
    page.hear(Pause(400, "seizure"), Cue(400, "paused"), Resume(500), Cue(500, "rest", "Relax"))
    faults = [update(100, "fault: a gap"), update(120, "fault: G01 is flat"), update(200)]
    page.conductor.see(Piece(0, np.zeros((25, 600), dtype=np.float32), False), faults)
    page.live.tick()
    assert set(page.traces.canvas.sheet.marks) == {
        Mark(Kind.MOVE, 0, 400, "Open"),
        Mark(Kind.NOTE, 50, 50, "<b>coughs"),
        Mark(Kind.NOTE, 60, 60, "Threshold 0.5"),
        Mark(Kind.HOLD, 100, 200, "Hold: G01 is flat"),
        Mark(Kind.HOLD, 400, 500, "Hold: seizure"),
        Mark(Kind.CUE, 500, None, "Relax"),
    }


def test_a_frozen_window_keeps_only_the_newest_signal(page):
    for second in range(60):
        page.conductor.see(Piece(second * RATE_HZ, np.zeros((25, RATE_HZ)), False), [])
    pieces, _ = page.conductor.take_signal()
    assert [piece.start // RATE_HZ for piece in pieces] == list(range(49, 60))


def test_a_cheap_exclusion_takes_one_click_and_a_costly_one_asks(page, model):
    spare, (*others, last) = spare_contacts(model)[0], model.features.banks[0].names
    page.click(spare)
    page.click(spare)
    assert page.excluded == [spare] == list(page.session.subject.setup().exclude)
    assert "stays excluded" in page.session.message

    page.hear(*(Dropped(9, name, "is flat") for name in others))
    page.click(last)
    page.click(last)
    assert "the hand would hold" in page.card.question.text()
    page.card.keep.click()
    assert (page.excluded, page.card.question.isVisible()) == ([spare], False)
    page.click(last)
    page.card.confirm.click()
    assert page.excluded == [spare, last]


def test_a_model_without_guards_is_said_to_go_on_using_the_contact(qtbot, tmp_path, model):
    page = Page(qtbot, tmp_path, msgspec.structs.replace(model, guards=None))
    page.click(name := spare_contacts(model)[0])
    assert (page.excluded, "goes on using it" in page.card.question.text()) == ([], True)
    page.card.confirm.click()
    assert f"{name}: excluded, but this model still uses it" in page.card.reasons.toPlainText()


def test_each_of_256_contacts_can_be_clicked_though_few_have_positions(qtbot, tmp_path):
    names = [f"{shaft}{n}" for shaft in "ABCDEFGHIJKLMNOP" for n in range(1, 17)]
    page = Page(qtbot, tmp_path, None, names, Layout({"A1": (0, 0, 0), "A2": (5, 0, 0)}, ""))
    for name in names[::15]:
        page.click(name)
        assert page.card.question.text() == f"Exclude {name}?"
    assert page.excluded == []


def test_another_programs_trials_have_no_total(qtbot, page):
    qtbot.addWidget(window := QWidget())
    bar = RunBar(page.session, window)
    state = dict.fromkeys(("seq", "sent_at", "sample", "time_s", "score", "aperture"), 0)
    state |= dict.fromkeys(("run_id", "intent", "command", "phase", "reason"), "")
    page.conductor.state = CommandMessage(**state, simulated=True, trial=3)
    bar.tick()
    assert bar.status.text().endswith("Trial 3")


@pytest.mark.slow
def test_in_a_real_run_the_keys_and_hold_work_while_the_console_asks(qtbot, tmp_path, model):
    user, outcomes = Clinician(qtbot, tmp_path, demo=True), []
    live, bar = user.window.live, user.window.run_bar
    user.session.change(patient_window=False)
    unguarded = msgspec.structs.replace(model, guards=None, subject=None)
    try:
        user.session.record("hand-feedback", outcomes.append, model=unguarded)
        user.until(lambda: live.sample > RATE_HZ / 2)
        user.click_contact(live.contacts.grid, "G13")
        assert live.contacts.question.isVisible()
        assert bar.note.hasFocus()
        span_s = live.traces.settings.span_s
        QTest.keyClick(bar.note, Qt.Key.Key_End)
        assert live.traces.settings.span_s > span_s
        QTest.keyClick(bar.note, Qt.Key.Key_Escape)
        user.click(live.contacts.confirm)
        user.until(lambda: any(isinstance(e, Exclude) for e in user.session.conductor.events))
        assert "G13 excluded" in [mark.text for mark in live.traces.canvas.sheet.marks]
        user.do(bar.stop)
    finally:
        user.leave()
    path = outcomes[0].path
    assert [type(each) for each in journal_entries(path, Pause | Exclude)] == [Pause, Exclude]
    assert verify(bci.read(path)).difference is None


def test_contacts_that_begin_faulty_are_marked_and_stale_traces_say_so(
    qtbot, tmp_path, message, monkeypatch
):
    page = Page(qtbot, tmp_path, None)
    samples = np.random.default_rng(0).normal(0, 20, (len(NAMES), 5 * RATE_HZ)).astype(np.float32)
    samples[3] *= 40
    samples[7] = 0
    page.conductor.see(Piece(0, samples, False), [])
    page.live.tick()
    qtbot.waitUntil(lambda: page.session.jobs.deliver() or not page.session.jobs.active)
    assert page.traces.canvas.sheet.left_out == {"G04": "noisy", "G08": "flat"}

    page.conductor.state = message(sample=15 * RATE_HZ)
    assert page.live.stale.isHidden()
    # Below zero, since Windows' clock may not have moved yet.
    monkeypatch.setattr("bci.gui.console.live.panel._STALE_S", -1)
    page.live.tick()
    assert page.live.stale.isVisible()
    assert page.live.stale.text().startswith("These traces are 10 s old.")

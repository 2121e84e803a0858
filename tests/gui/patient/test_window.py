import numpy as np
import pytest
from PySide6.QtCore import QEvent, QObject, Qt

from bci.gui.patient.backdrop import BACKGROUND, hand_area
from bci.gui.patient.window import PatientWindow
from bci.server.scene import Look
from bci.server.subscriber import SILENT


class PaintLog(QObject):
    def __init__(self, widget):
        super().__init__(widget)
        self.areas = []
        widget.installEventFilter(self)

    def eventFilter(self, _, event):
        if event.type() == QEvent.Type.Paint:
            self.areas.append(event.rect())
        return False


@pytest.fixture
def window(qtbot):
    window = PatientWindow()
    qtbot.addWidget(window)
    with qtbot.waitExposed(window):
        window.show()
    return window


@pytest.fixture
def look(window, rgba):
    def show(message):
        for now_s in (0.0, 1.0):
            window.advance(message, now_s)
        return rgba(window.grab().toImage())[..., :3]

    return show


def test_the_title(window):
    assert window.windowTitle() == "bci: patient"


def test_only_what_changed_is_repainted(window, qapp, message):
    window.advance(message(), 0.0)
    qapp.processEvents()
    log = PaintLog(window)
    for seq in range(1, 5):
        window.advance(message(seq=seq, score=seq), seq / 25)
        qapp.processEvents()
    assert log.areas == []
    window.advance(message(aperture=0.5, command="hold"), 1.0)
    qapp.processEvents()
    assert log.areas == [hand_area(window.size())]


@pytest.mark.parametrize("size", [(480, 900), (1366, 768), (1920, 1080)])
def test_a_live_run_without_a_cue_shows_nothing_but_the_hand(window, look, message, size):
    window.resize(*size)
    rows, columns = np.nonzero((look(message(cue="")) != BACKGROUND.getRgb()[:3]).any(axis=-1))
    area = hand_area(window.size())
    assert area.contains(columns.min(), rows.min())
    assert area.contains(columns.max(), rows.max())
    assert rows.max() == size[1] - 1


def test_move_and_rest_cues_differ_in_grey(look, message):
    move, rest = (look(message(phase=phase)).mean(axis=-1) for phase in ("move", "rest"))
    assert (move > 150).sum() - (rest > 150).sum() > 0.02 * move.size


@pytest.mark.parametrize(
    "change",
    [{"origin": "playback"}, {"reason": "fault: gap"}, {"cue": "Relax and breathe. " * 40}],
    ids=["badge", "notice", "long cue"],
)
def test_words_appear_and_keep_clear_of_the_hand(window, look, message, change):
    usual = {"phase": "rest", "aperture": 0.8}
    differs = (look(message(**usual)) != look(message(**usual, **change))).any(axis=-1)
    area = hand_area(window.size())
    assert differs.any()
    assert not differs[area.top() :, area.left() : area.right()].any()


def test_f11_toggles_full_screen(window, qtbot):
    qtbot.keyClick(window, Qt.Key.Key_F11)
    assert window.isFullScreen()
    assert window.cursor().shape() == Qt.CursorShape.BlankCursor
    qtbot.keyClick(window, Qt.Key.Key_F11)
    assert not window.isFullScreen()
    assert window.cursor().shape() == Qt.CursorShape.ArrowCursor


@pytest.fixture
def drawn(window):
    samples = []
    window.cue_drawn.connect(lambda message: samples.append(message.sample))
    return samples


def test_a_cue_is_reported_once_and_only_after_it_is_painted(window, qtbot, message, drawn):
    log = PaintLog(window)
    paints_before_report = []
    window.cue_drawn.connect(lambda _: paints_before_report.append(len(log.areas)))
    window.advance(message(sample=10), 0.0)
    window.advance(message(sample=20), 0.0)
    assert drawn == []
    qtbot.waitUntil(lambda: window.is_up_to_date)
    assert drawn == [10]
    assert paints_before_report[0] > 0


def test_new_phases_and_trials_are_cues_but_holds_are_not(window, qtbot, message, drawn):
    began = []
    window.cue_began.connect(lambda message: began.append(message.sample))
    steps = [
        {"seq": -1, "phase": "ready", "reason": SILENT},
        {"trial": 1},
        {"trial": 1, "reason": SILENT},
        {"trial": 1},
        {"trial": 2},
        {"trial": 2, "phase": "rest"},
        {"trial": 3, "reason": "operator: seizure"},
        {"trial": 3},
    ]
    for sample, fields in enumerate(steps):
        window.advance(message(sample=sample, **fields), 0.0)
        qtbot.waitUntil(lambda: window.is_up_to_date)
    assert began == drawn == [1, 4, 5, 7]


def test_a_cue_that_was_never_seen_is_not_reported(window, qtbot, message, drawn):
    window.advance(message(sample=1), 0.0)
    window.advance(message(sample=2, reason="operator: seizure"), 0.0)
    window.repaint()
    window.advance(message(sample=3, phase="rest"), 0.0)
    qtbot.waitUntil(lambda: window.is_up_to_date)
    assert drawn == [3]


def test_the_wrist_gesture_moves_the_wrist(qtbot, message):
    window = PatientWindow(Look(gesture="wrist"))
    qtbot.addWidget(window)
    slack = window.scene.pose(window.state)
    window.advance(message(command="hold", aperture=1.0), 0.0)
    extended = window.scene.pose(window.state)
    assert extended.wrist_deg > slack.wrist_deg + 45
    assert extended.flexions == slack.flexions


def test_escape_asks_for_a_hold(window, qtbot):
    with qtbot.waitSignal(window.hold_asked):
        qtbot.keyClick(window, Qt.Key.Key_Escape)

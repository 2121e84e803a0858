import os

import pytest
from brains import lateral_grid, located
from PIL import Image
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from bci.gui.console.brain.dialog import AnatomyDialog
from bci.gui.console.brain.view import BrainMap
from bci.gui.console.session import Session
from bci.recording.layout.anatomy import Anatomy, Corner
from bci.workflows.monitor import preview_layout
from bci.workflows.subjects import Subject

from support import SMALL

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def session(tmp_path):
    session = Session(tmp_path)
    session.choose(Subject.add(tmp_path, "P01"))
    return session


def settle(qtbot, session):
    qtbot.waitUntil(lambda: session.jobs.deliver() or not session.jobs.active, timeout=60_000)
    assert not session.failed, session.message


def test_a_stated_space_brings_the_brain_which_turns_and_takes_clicks(qtbot, session):
    qtbot.addWidget(shown := BrainMap(session))
    shown.resize(400, 400)
    shown.show()
    shown.clicked.connect((clicks := []).append)
    shown.show_discs(layout := located(lateral_grid(), "Other"), {})
    settle(qtbot, session)
    assert "Flat grid. The space" in shown.note.text()
    session.change(anatomy=Anatomy(space="MNI152"))
    shown.show_discs(layout, {})
    assert len(shown.centres()) == 16, "the flat grid stands in while the surface loads"
    settle(qtbot, session)
    assert shown.note.text() == "Left side, seen from the left\nTemplate brain, not the patient's"
    QTest.mouseClick(shown, LEFT, pos=shown.centres()["G6"].toPoint())

    # Half a turn, which begins on a contact and is no click.
    QTest.mousePress(shown, LEFT, pos=(start := shown.centres()["G1"].toPoint()))
    QTest.mouseMove(shown, start + QPoint(450, 0))
    QTest.mouseRelease(shown, LEFT, pos=start + QPoint(450, 0))
    assert (shown.centres(), "16 on the far side" in shown.note.text()) == ({}, True)

    QTest.keyClick(shown.views, Qt.Key.Key_End)
    QTest.mouseClick(shown, LEFT, pos=shown.centres()["G7"].toPoint())
    assert (shown.views.currentText(), clicks) == ("Flat grid", ["G6", "G7"])


def test_a_grid_is_placed_on_a_picture_by_four_clicks_and_remembered(qtbot, session, tmp_path):
    Image.new("L", (600, 400), 90).save(
        picture := tmp_path / ("op.png" if os.name == "nt" else "<b>op.png")
    )
    session.change(layout="4x4:5mm+1x4:10mm")
    qtbot.addWidget(dialog := AnatomyDialog(None, session))
    dialog.show()
    settle(qtbot, session)
    dialog.place_on(str(picture))
    corners = [QPoint(150, 150), QPoint(300, 150), QPoint(300, 300), QPoint(150, 300)]
    for point in [*corners[:2], *corners[:1:-1]]:
        QTest.mouseClick(dialog.picker.canvas, LEFT, pos=point)
    assert "in turn" in dialog.picker.prompt.text()
    for point in corners:
        assert not dialog.use.isEnabled()
        QTest.mouseClick(dialog.picker.canvas, LEFT, pos=point)
    centre = dialog.picker.canvas.drawing().centres["6"]
    assert centre == pytest.approx((200, 200), abs=1)
    dialog.picker.skip.click()
    settle(qtbot, session)
    assert (len(dialog.preview.centres()), session.setup.anatomy) == (16, Anatomy())
    dialog.use.click()
    stored = session.subject.setup().anatomy
    assert (stored.picture, len(stored.corners)) == (str(picture), 4)


def test_the_contacts_are_found_under_their_corrected_names(qtbot, session, tmp_path):
    (table := tmp_path / "names.tsv").write_text("G01\tLeft1\n")
    session.change(source=f"sim:{SMALL}")
    session.change(rename=str(table))
    qtbot.addWidget(dialog := AnatomyDialog(None, session))
    settle(qtbot, session)
    assert dialog.contacts.positions_mm["Left1"] == (0, 0, 0)


def test_with_no_contacts_the_dialog_says_what_to_do(qtbot, session):
    qtbot.addWidget(dialog := AnatomyDialog(None, session))
    settle(qtbot, session)
    assert "Describe the electrodes first" in dialog.message.text()
    assert not dialog.browse.isEnabled()


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["mapping", "hand-screening"])
def test_a_report_from_review_keeps_the_picture_and_a_layout_given_later(
    arrive, protocol, tmp_path
):
    user = arrive()
    session = user.session
    user.add_subject()
    session.change(source=f"sim:{SMALL}", patient_window=False)
    session.record(protocol, lambda _: None, fast=True)
    user.until(lambda: not session.busy)
    Image.new("L", (600, 400), 90).save(picture := tmp_path / "op.png")
    at = preview_layout("5x5:10mm").positions_mm
    shares = {"1": (0.2, 0.2), "5": (0.8, 0.2), "25": (0.8, 0.8), "21": (0.2, 0.8)}
    corners = tuple(Corner(at[name], *share) for name, share in shares.items())
    step = user.open(user.window.review)
    session.change(anatomy=Anatomy(picture=str(picture), corners=corners))
    # The later two describe other electrodes, so the run keeps its own layout.
    for change, on_picture in (
        ({"layout": "5x5:10mm"}, True),
        ({"layout": "8x8:10mm"}, False),
        ({"layout": "5x5:10mm", "source": "lsl:Amp"}, False),
    ):
        session.change(**change)
        user.do(step.report)
        page = user.pages.pop().read_text(encoding="utf-8")
        assert ("between the corners are evenly spaced" in page) == on_picture

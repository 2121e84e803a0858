"""The settings of the patient's screen, as a clinician makes them."""

import threading

import pytest
from filming import aperture_of, film
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from bci.gui.console.session import Session
from bci.gui.console.setup.screen import PatientScreenEditor
from bci.gui.console.widgets import scene_copy
from bci.server.language.shelf import find_language, open_language
from bci.workflows.setup import Setup
from bci.workflows.subjects import Subject


@pytest.fixture
def session(tmp_path):
    return Session(tmp_path / "data", demo=True)


@pytest.fixture
def editor(qtbot, session):
    qtbot.addWidget(editor := PatientScreenEditor(session))
    editor.show()
    return editor


def pick(menu, start):
    menu.setCurrentIndex(index := menu.findText(start, Qt.MatchFlag.MatchStartsWith))
    menu.activated.emit(index)


def test_settings_from_before_still_open_and_new_ones_are_remembered(session, editor):
    (session.subject.results / "setup.json").write_text('{"hand": "left", "mute": true}')
    session.choose(session.subject)
    editor.load()
    assert (editor.hand.currentText(), editor.language.currentText()) == ("Left hand", "English")
    pick(editor.palm, "Palm down")
    pick(editor.language, "German (machine translation)")
    assert "Have a speaker check" in session.message
    assert session.subject.setup() == Setup(hand="left", mute=True, palm="down", language="German")


def test_a_filmed_hand_is_previewed_and_outlives_its_video(qtbot, session, editor, tmp_path, rgba):
    def use(source):
        dialog.use(source)
        qtbot.waitUntil(lambda: session.jobs.deliver() or not session.busy, timeout=60_000)

    editor.own_hand.click()
    dialog = editor.dialog
    use(video := film(tmp_path / "hand.mp4"))
    video.write_text("<b>Not a video</b>")
    use(video)
    assert "is not a video" in dialog.message.text()
    dialog.mirror.click()
    dialog.slider.setValue(dialog.slider.maximum() // 2)
    pixels = rgba(dialog.preview.grab().toImage())
    middle, half = pixels.shape[1] // 2, round(0.3 * len(pixels))
    assert aperture_of(pixels[:, middle + half : middle - half : -1]) == pytest.approx(
        0.5, abs=0.03
    )
    dialog.done_button.click()
    assert editor.own_hand.text().startswith("A filmed hand is in use, mirrored")
    assert session.subject.setup().window_options().mirror
    editor.own_hand.click()
    editor.dialog.drawn.click()
    assert session.subject.setup().clip is None


def test_a_language_is_typed_in_and_then_offered_to_other_subjects(
    qtbot, session, editor, tmp_path
):
    def type_in(text):
        qtbot.keyClick(dialog.table, text[0])
        qtbot.keyClicks(dialog.table.focusWidget(), text[1:])

    (protocol := tmp_path / "ours.toml").write_text('name="a"\ntask="none"\nlead_in_cue="Smile"')
    pick(editor.language, "Another language")
    dialog = editor.dialog
    type_in("Maak u klaar")
    qtbot.keyClick(dialog.table.focusWidget(), Qt.Key.Key_Return)
    QApplication.processEvents()
    dialog.add_protocol(protocol)
    type_in("<b>Lach</b>")
    dialog.reject()
    assert dialog.question.isVisible()
    dialog.question.defaultButton().click()
    dialog.name.setText("german")
    dialog.save.click()
    assert "already a language" in dialog.message.text()
    dialog.name.setText("Dutch")
    dialog.save.click()
    assert (editor.dialog, editor.language.currentText()) == (None, "Dutch")
    assert "no Dutch translation yet" in session.message
    saved = open_language(find_language(session.subject.setup().language, session.data))
    assert list(map(saved.translate, ["Get ready", "Smile"])) == ["Maak u klaar", "<b>Lach</b>"]
    session.choose(Subject.add(session.data, "P02"))
    editor.load()
    assert (editor.language.currentText(), editor.language.findText("Dutch") > 0) == (
        "English",
        True,
    )


def test_a_file_fills_the_table_and_a_bad_one_changes_nothing(session, editor, tmp_path):
    pick(editor.language, "German")
    editor.translate.click()
    dialog, table = editor.dialog, tmp_path / "checked.csv"
    for content in ("English;Translation\nRelax;Locker lassen", "Relax;Falsch"):
        table.write_text(content, "utf-16")
        dialog.take_file(table)
    assert "no header line" in dialog.message.text()
    dialog.save.click()
    saved = open_language(find_language("German", session.data))
    assert list(map(saved.translate, ["Relax", "Wait"])) == ["Locker lassen", "Warten Sie"]
    assert editor.language.currentText() == "German"


def test_a_scene_that_is_slow_to_make_does_not_hold_the_console_up(qtbot, session, monkeypatch):
    compiled, make = threading.Event(), scene_copy._scene
    monkeypatch.setattr(scene_copy, "_scene", lambda look: compiled.wait(60) and make(look))
    monkeypatch.setattr(scene_copy, "_warming", {})
    qtbot.addWidget(copy := scene_copy.SceneCopy(session))
    waiting = copy.grab().toImage()
    compiled.set()
    scene_copy._warming["hand"].join()
    assert copy.grab().toImage() != waiting
    assert not session.failed

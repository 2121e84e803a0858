"""Training from another system's export, with the labels picked from a list."""

from dataclasses import replace

import edfio
import pytest

import bci
from bci.gui.console.wording import for_the_console
from bci.recording.recording import Marker
from bci.registry.paradigms import find_paradigm
from bci.workflows.exports import Exports, as_material, open_exports

from support import RATE_HZ

MARKUP = "<b>Faust</b>"


def export(recording, path):
    samples = recording.read(0, int(recording.duration_s) * RATE_HZ).astype(float)
    signals = [
        edfio.EdfSignal(row, RATE_HZ, label=name, physical_dimension="uV")
        for name, row in zip(recording.channels, samples, strict=True)
    ]
    names = {"move": MARKUP, "rest": "Ruhe"}
    cues = [
        edfio.EdfAnnotation(e.start / RATE_HZ, (e.stop - e.start) / RATE_HZ, names[e.label])
        for e in recording.labelled(list(names))
    ]
    edfio.Edf(signals, annotations=cues).write(path)
    return path


def test_messages_name_controls_and_leave_paths_alone():
    said = for_the_console("Cannot read a/--unit or --units. Give --unit, or --from 3.")
    assert said == "Cannot read a/--unit or --units. Give “Unit”, or “From” 3."
    assert for_the_console("as in --cues trigger:G25.").endswith("step 1, such as G25.")


def test_a_studys_labels_get_the_names_that_feedback_needs(later):
    events = [Marker(label, n, n + 1) for n, label in enumerate(["11", "21", "Thumb", "BAD_x"])]
    exports = Exports([replace(later, events=events)], [])
    material = as_material(
        exports, find_paradigm("fingers"), {"thumb": ["11", "21"]}, "P01", "3x3:5mm", ["G01", "X"]
    )
    assert [each.label for each in material.recordings[0].events] == ["thumb", "thumb", "BAD_x"]
    assert (material.layout, material.exclude) == (None, ["G01"])


def test_the_labels_of_real_eeg_are_listed_and_guessed(real_data):
    exports = open_exports([real_data / "eegmmidb" / f"S001R{n}.edf" for n in ("03", "07")], {})
    assert exports.labels[0][:2] == ("T0", 30)
    assert exports.guess(["move", "rest"])["rest"] == ["T0"]


@pytest.mark.slow
def test_an_export_gives_a_model_that_is_checked_before_use(arrive, screening_file, tmp_path):
    file = export(bci.read(screening_file), tmp_path / "Übung 1.edf")
    user = arrive()
    user.add_subject()
    step = user.open(user.window.screening)
    dialog = step.file_dialog
    user.click(step.from_file)
    dialog.choose([tmp_path / "absent.edf"])
    user.until(lambda: dialog.status.property("role") == "problem")
    assert not dialog.train.isEnabled()

    dialog.choose([file])
    user.until(lambda: dialog.exports)
    assert set(dialog.labels.menus) == {MARKUP, "Ruhe"}
    dialog.labels.menus[MARKUP].setCurrentText("Not used")
    dialog.labels.menus["Ruhe"].setCurrentText("Rest")
    user.click(dialog.train)
    assert dialog.status.text() == "Say which label stands for: Movement."
    dialog.labels.menus[MARKUP].setCurrentText("Movement")
    user.do(dialog.train)
    assert dialog.isHidden()
    assert (user.session.screening.usable, user.session.screening.model.subject) == (True, "P01")

    user.session.change(source="lsl:Amp")
    today = user.open(user.window.today)
    user.until(lambda: user.session.standing)
    assert today.main.text() == "Check the model"
    assert today.models.table.item(0, 4).text() == "a file"
    assert user.session.standing.evidence.trade.attempts == 10

"""No text reaches the patient but by way of their language."""

import ast
import re
from importlib.resources import files
from pathlib import Path

import pytest
from PySide6.QtGui import QFontDatabase

from bci.gui import fitted_text
from bci.gui.patient import captions
from bci.gui.patient.legibility import legible
from bci.gui.patient.window import PatientWindow
from bci.recording.documents import SHIPPED_PROTOCOLS, read_protocol, toml_files
from bci.registry.paradigms import paradigm_name, paradigm_names
from bci.server.language.texts import installed_texts, texts_of
from bci.server.language.translation import Language
from bci.server.scene import Look

NUMBERED = Language("Numbers", {text: f"[{n}]" for n, text in enumerate(installed_texts())})


@pytest.mark.parametrize("paradigm", paradigm_names())
def test_no_english_is_left_on_the_screen(qtbot, monkeypatch, message, paradigm):
    drawn, wrap = set(), fitted_text._wrap
    monkeypatch.setattr(fitted_text, "_wrap", lambda text, *a: drawn.add(text) or wrap(text, *a))
    window = PatientWindow(Look(paradigm=paradigm, language=NUMBERED, height_px=60))
    qtbot.addWidget(window)
    window.resize(window.minimumSize())
    changes = [{"seq": -1, "reason": "silent"}]
    changes += [{"reason": cause} for cause in captions._NOTICES]
    changes += [{"origin": origin} for origin in captions._BADGES]
    protocols = map(read_protocol, toml_files(SHIPPED_PROTOCOLS))
    protocol = next(each for each in protocols if paradigm_name(each.task) == paradigm)
    cues = [each.cue for each in (*protocol.opening, *protocol.phases, *protocol.conditions)]
    changes += [{"cue": cue} for cue in {protocol.lead_in_cue, protocol.abort_cue, *cues}]
    for change in changes:
        window.advance(message(**{"cue": "", "trial": 1, "trials": 5} | change), 0.0)
        window.grab()
    everything = " ".join([*drawn, window.windowTitle()])
    assert not any(map(str.isalpha, everything)), drawn
    assert set(re.findall(r"\[\d+]", everything)) == set(
        map(NUMBERED.translate, texts_of(protocol))
    )


def test_the_patients_side_has_no_other_way_to_draw_words():
    """The test above sees only what `FittedText` draws."""
    others = {"drawText", "drawStaticText", "addText", "setText", "setToolTip", "showMessage"}
    others |= {"QLabel", "QMessageBox", "QTextLayout", "QTextDocument", "QPushButton"}
    gui = Path(str(files("bci.gui")))
    paths = [path for part in ("patient", "scenes", "hand") for path in (gui / part).rglob("*.py")]
    assert paths
    for path in paths:
        nodes = ast.walk(ast.parse(path.read_text("utf-8")))
        names = {getattr(node, "attr", getattr(node, "id", None)) for node in nodes}
        assert not names & others, path


def test_a_text_that_no_font_can_draw_stays_english(qapp):
    if QFontDatabase.hasFamily("Noto Serif Tangut"):
        pytest.skip("even Tangut has a font here")
    language, warning = legible(Language("Ours", {"Relax": "\U00017000", "Wait": "Warten\n"}))
    assert language.texts == {"Wait": "Warten\n"}
    assert "no font for 1 of the Ours texts" in warning

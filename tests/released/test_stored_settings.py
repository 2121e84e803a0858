"""A subject's files, as releases have written them. Add to these, and never change them."""

import json

from bci.workflows.days.checking import kept_answers
from bci.workflows.subjects import Subject

SETUP = """{"paradigm": "hand", "source": "lsl:Amp", "unit": "mV", "rename": "names.tsv",
"sensor": null, "cues": {"origin": "trigger", "move": ["move=1"], "rest": ["rest=2"], "move_s": 3},
"markers": ["lsl:Notes"], "layout": "8x8:5mm",
"anatomy": {"space": "ScanRAS", "surface": "lh.pial"},
"exclude": ["G07"], "threshold": 0.3, "threshold_for": "9fd39f9c", "learning": false,
"quicker": true, "patient_window": true, "hand": "left", "skin": "dark", "palm": "down",
"clip": "hand-1.zip", "mirror": true, "language": "German", "full_screen": true, "mute": true}"""
CHECK = """{"model": "9fd39f9c", "answer": "go on without these contacts", "reason": "It works.",
"exclude": ["G37"], "compared_with": "2026-12-25 at 06:16", "changes": ["G37 has failed."]}"""


def test_settings_open_whole(tmp_path):
    subject = Subject.add(tmp_path, "P01")
    (subject.results / "setup.json").write_text(SETUP)
    subject.remember(subject.setup())
    stored, again = json.loads(SETUP), json.loads((subject.results / "setup.json").read_bytes())
    assert stored.pop("anatomy").items() <= again["anatomy"].items()
    assert stored.items() <= again.items()


def test_a_checks_answer_opens(tmp_path):
    subject, run = Subject.add(tmp_path, "P01"), tmp_path / "sub-P01_ieeg.vhdr"
    subject.folder_for(run).mkdir()
    (subject.folder_for(run) / "check-9fd39f9c.json").write_text(CHECK)
    answer = kept_answers(subject, run)["9fd39f9c"]
    assert answer.headline == "Go on without G37."
    assert answer.about_contacts == "Since 2026-12-25 at 06:16: G37 has failed."

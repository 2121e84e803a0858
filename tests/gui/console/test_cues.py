"""Another program's cues, chosen in step 1."""

import uuid

import pylsl
import pytest

from bci.gui.console.setup.cues import CueDialog
from bci.loop.events import Cue

from support import SMALL, journal_entries

pytestmark = pytest.mark.slow


def test_a_marker_stream_is_found_remembered_and_followed(arrive):
    name = f"<i>{uuid.uuid4().hex}"
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, "string", name))
    user = arrive()
    user.add_subject()
    user.session.change(source=f"sim:{SMALL}", patient_window=False)
    step = user.open(user.window.setup)
    user.click(step.cues)
    dialog = step.findChild(CueDialog)
    dialog.origin.setCurrentIndex(dialog.origin.findData("trigger"))
    user.click(dialog.use)
    assert "Type the code of each cue" in dialog.status.text()
    user.until(lambda: dialog.origin.findData(f"lsl:{name}") > 0)
    dialog.origin.setCurrentIndex(dialog.origin.findData(f"lsl:{name}"))
    dialog.labels["move"].setText("open; a=b")
    dialog.labels["rest"].setText("OPEN")
    user.click(dialog.use)
    assert "named for both" in dialog.status.text()
    dialog.labels["rest"].setText("relax")
    user.click(dialog.use)
    assert user.session.subject.setup().cues.origin == f"lsl:{name}"

    user.click(user.open(user.window.screening).start)
    user.until_run(lambda state: state.time_s > 0.2)
    outlet.push_sample(["a=b"])
    user.until_run(lambda state: state.phase == "move")
    assert "None" not in user.window.run_bar.status.text()
    outlet.push_sample(["relax"])
    user.until_run(lambda state: state.phase == "rest")
    run = user.session.conductor.path
    user.leave()
    assert [cue.phase for cue in journal_entries(run, Cue) if cue.trial][:2] == ["move", "rest"]

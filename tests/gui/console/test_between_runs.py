"""Checking a model from the console."""

import pytest

from bci.recording.documents import write_model
from bci.recording.text.files import make_folder
from bci.workflows.subjects import Subject

from support import SMALL

pytestmark = pytest.mark.slow


def test_the_check_answers_and_excludes_the_contact_that_has_died(arrive, model, monkeypatch):
    user = arrive()
    session = user.session
    session.choose(subject := Subject.add(session.data, "P01"))
    session.change(source=f"sim:{SMALL},ward=dead,dead_at=G13", patient_window=False)
    write_model(make_folder(subject.new_model_folder()) / "model.json", model)
    record = session.record
    monkeypatch.setattr(session, "record", lambda *given: record(*given, fast=True))
    step = user.open(user.window.feedback)
    assert not step.refit.isVisible()
    user.do(step.check)
    assert step.verdict.text().startswith("Go on without these contacts.")
    assert subject.setup().exclude == ("G13",)

"""Checking and refitting a model from the console."""

import msgspec
import pytest

from bci.bench.refits import record_feedback
from bci.recording.documents import write_model
from bci.recording.text.files import make_folder
from bci.workflows.subjects import Subject

from support import RATE_HZ, SMALL, protocol, simulate_trials, study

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


def test_a_refitted_readout_is_offered_for_the_next_run(arrive, tmp_path):
    user = arrive()
    session = user.session
    file = simulate_trials(tmp_path / "s.vhdr", "fingers-screening", 18)
    model = study("fingers", file, subsets=10, permutations=10).model
    weights, offsets = model.readout.weights[::-1], model.readout.offsets[::-1]
    readout = msgspec.structs.replace(model.readout, weights=weights, offsets=offsets)
    plan = protocol("fingers-feedback", trials=12, seed=1, adaptation="guarded")
    astray = msgspec.structs.replace(model, readout=readout)
    record_feedback(session.data, plan, astray, f"channels=16,rate={RATE_HZ},seed=3")
    session.choose(Subject.add(session.data, "sim"))
    session.change(paradigm="fingers", source="sim")
    step = user.open(user.window.feedback)
    assert not step.check.isVisible()
    user.do(step.refit)
    assert "is taken" in step.verdict.text()
    assert step.models.currentText().startswith("Model: Refitted on")
